#include "core/control/delay_observer.hpp"

namespace prioc::control {
namespace {

constexpr double block_time = 0.0095;  // s
constexpr double memory = 0.97;        // what each block leaves of the sums so far
// A delay is believed if it explains this share of the observed efforts, and leaves this share of what the last did.
constexpr double explained = 0.75, left = 0.6;
// The observed effort may differ from the commanded one by these factors: the model's mass is not the robot's.
constexpr double least_ratio = 0.6, most_ratio = 1.4;
constexpr double silence = 1e-4;     // N m or N; smaller second differences are rounding
constexpr int least_blocks = 3;      // fewer fit many delays equally well
constexpr double near_stop = 0.005;  // rad
constexpr double doubt_left = 0.7;   // after each block with something to observe

}  // namespace

DelayObserver::DelayObserver(int joints)
    : size_(joints),
      times_(history),
      products_(candidates + 1),
      squares_(candidates + 1),
      state_(3 * joints),
      clear_blocks_(joints),
      opened_(joints) {
  for (Numbers* each : {&commands_, &impulses_}) each->resize(history * size_);
  for (Numbers* each : {&block_impulses_, &means_, &changes_}) each->resize((candidates + 1) * size_);
  for (Numbers* each : {&mean_, &bend_, &observed_bend_}) each->resize(size_);
}

void DelayObserver::restart() {
  count_ = blocks_ = 0, opened_.exists = false;
  std::fill_n(impulses_.begin(), size_, 0.0);
  std::fill(clear_blocks_.begin(), clear_blocks_.end(), 0);
  for (Numbers* each : {&means_, &changes_, &products_, &squares_}) std::fill(each->begin(), each->end(), 0.0);
}

void DelayObserver::record(const Measurement& state, const double* command, Model& model) {
  remember(state.time, command);
  if (opened_.exists && state.time - opened_.time < block_time) return;
  if (opened_.exists) observe(state, model);
  correlate(opened_.exists ? state.time - opened_.time : block_time);
  if (blocks_ >= least_blocks && squares_[candidates] > silence * silence) estimate();
  opened_ = state;
}

void DelayObserver::remember(double time, const double* command) {
  if (count_ == history) {
    count_ /= 2;
    for (Numbers* each : {&times_, &commands_, &impulses_})
      std::copy(each->begin() + each->size() / 2, each->end(), each->begin());
  }
  if (count_) find_impulse(count_ - 1, time, &impulses_[count_ * size_]);
  times_[count_] = time;
  std::copy_n(command, size_, &commands_[count_++ * size_]);
}

// The integral of the commands up to a time at which `entry` was the latest.
void DelayObserver::find_impulse(int entry, double time, double* impulse) const {
  for (int joint = 0, at = entry * size_; joint < size_; ++joint, ++at)
    impulse[joint] = impulses_[at] + (time - times_[entry]) * commands_[at];
}

// Leaves the block's effort in `mean_`.
void DelayObserver::observe(const Measurement& state, Model& model) {
  const double length = state.time - opened_.time;
  for (int joint = 0; joint < size_; ++joint) {
    const double position = state.position[joint], margin = near_stop * model.joints.scale[joint];
    const double moved = model.joints.difference(joint, position, opened_.position[joint]);
    state_[joint] = opened_.position[joint] + moved / 2;
    state_[size_ + joint] = moved / length;
    state_[2 * size_ + joint] = (state.velocity[joint] - opened_.velocity[joint]) / length;
    // A stop adds an effort of its own, so a joint counts only if it was clear of them in all three blocks.
    const bool is_clear =
        position > model.limits.lower[joint] + margin && position < model.limits.upper[joint] - margin;
    clear_blocks_[joint] = is_clear ? std::min(clear_blocks_[joint] + 1, 3) : 0;
  }
  model.find_effort(state_.data(), mean_.data());
  if (blocks_ < least_blocks) blocks_ += std::count(clear_blocks_.begin(), clear_blocks_.end(), 3) > 0;
}

void DelayObserver::correlate(double length) {
  const auto add_bend = [&](int candidate, Numbers& bend) {
    for (int joint = 0, at = candidate * size_; joint < size_; ++joint, ++at) {
      const double change = mean_[joint] - means_[at];
      bend[joint] = clear_blocks_[joint] == 3 ? change - changes_[at] : 0;
      means_[at] = mean_[joint], changes_[at] = change;
    }
    products_[candidate] = memory * products_[candidate] + dot(bend, observed_bend_);
    squares_[candidate] = memory * squares_[candidate] + dot(bend, bend);
  };
  add_bend(candidates, observed_bend_);
  for (int candidate = 0, entry = count_ - 1; candidate < candidates; ++candidate) {
    const double time = times_[count_ - 1] - candidate * spacing;
    while (entry > 0 && times_[entry] > time) --entry;
    double* impulse = &block_impulses_[candidate * size_];
    std::copy_n(impulse, size_, mean_.begin());
    find_impulse(entry, time, impulse);
    for (int joint = 0; joint < size_; ++joint) mean_[joint] = (impulse[joint] - mean_[joint]) * (1 / length);
    add_bend(candidate, bend_);
  }
}

void DelayObserver::estimate() {
  const auto unexplained = [&](int candidate) {
    const double product = products_[candidate], commanded = squares_[candidate];
    const double ratio = std::clamp(product / (commanded + 1e-30), least_ratio, most_ratio);
    return 1 - ratio * (2 * product - ratio * commanded) / squares_[candidates];
  };
  double least = std::min(1 - explained, left * unexplained(best_));
  for (int candidate = 0; candidate < candidates; ++candidate)
    if (const double share = unexplained(candidate); share < least) least = share, best_ = candidate;
  doubt = doubt > 1e-6 ? doubt * doubt_left : 0;
}

}  // namespace prioc::control
