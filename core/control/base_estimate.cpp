#include "core/control/base_estimate.hpp"

#include <utility>

namespace prioc::control {
namespace {

constexpr size_t history_size = 1024;  // steps
constexpr double sole_lever = 0.05;    // m at which a sole's turn counts as a slip
constexpr double prior = 1e-8;         // holds the ways of moving that the contacts leave free to the odometry's speed
constexpr double slip_time = 0.006;    // s
constexpr double largest_position = 1e9, largest_speed = 1e3;
// From one odometry to the next, in metres and radians, beyond what the legs and the reported speeds explain.
constexpr BaseValues largest_jump = {0.03, 0.03, 0.03, 0.1, 0.1, 0.1};
// In m/s² and rad/s². What the legs tell beyond it is a light foot that rocks, and not the body.
constexpr BaseValues largest_acceleration = {20, 20, 20, 60, 60, 60};

bool is_within(const BaseValues& values, double largest) {
  return std::all_of(values.begin(), values.end(), [&](double value) { return std::abs(value) <= largest; });
}

}  // namespace

BaseEstimate::BaseEstimate(const Tree& tree)
    : anchors_(tree.count()), history_(history_size), positions_(tree.size), velocities_(tree.size) {}

void BaseEstimate::hear(const Odometry& odometry) {
  if (!std::isfinite(odometry.stamp) || !is_within(odometry.position, largest_position)) return;
  heard_ = odometry, is_new_ = true;
}

Report BaseEstimate::complete(const Report& report, const Settings& settings) {
  if (!report.position) return report;
  std::copy_n(report.position, positions_.size(), positions_.begin());
  for (size_t joint = 0; joint < velocities_.size(); ++joint)
    velocities_[joint] = report.velocity ? report.velocity[joint] : NAN;
  Odometry reported{report.stamp, {}, {}};
  for (int at = 0; at < base_size; ++at)
    reported.position[at] = positions_[at], reported.velocity[at] = velocities_[at];
  hear(reported);
  const bool is_fresh = is_new_ && std::abs(heard_.stamp - report.stamp) <= settings.odometry_timeout;
  if (is_fresh && (is_due_ || std::abs(report.stamp - time_) > settings.state_timeout)) begin(report.stamp);
  std::copy(position_.begin(), position_.end(), positions_.begin());
  std::fill_n(velocities_.begin(), base_size, NAN);
  return {report.stamp, exists_ ? positions_.data() : nullptr, velocities_.data()};
}

bool BaseEstimate::advance(Measurement& state, double elapsed, Footing& footing, double filter,
                           const Settings& settings) {
  double *position = state.position.data(), *velocity = state.velocity.data();
  if (state.time < time_) steps_ = 0, believed_ = contradicted_until_ = state.time;
  time_ = state.time;
  for (int at = 0; at < base_size; ++at) position[at] += elapsed * (velocity[at] = reported_speed_[at]);
  // The second pass leaves no error to add up over the steps.
  for (int pass = 0; pass < 2; ++pass) keep_planted(position, footing);
  const BaseValues change = fit(footing, [&](const Foothold& foothold, int row) {
    return -dot(foothold.jacobian + row * footing.size, velocity, footing.size);
  });
  add(velocity, 1, change.data(), base_size);
  for (int at = 0; steps_ > 0 && at < base_size; ++at) {
    const double last = history_[(steps_ - 1) % history_size].velocity[at], most = elapsed * largest_acceleration[at];
    velocity[at] = std::clamp(velocity[at], last - most, last + most);
  }
  Reckoning& now = history_[steps_++ % history_size];
  now.time = time_;
  for (int at = 0; at < base_size; ++at)
    now.position[at] = position[at] - offset_taken_[at], now.velocity[at] = velocity[at];

  for (BaseValues* each : {&offset_, &offset_taken_}) add(each->data(), elapsed * trust(), slip_.data(), base_size);
  if (is_new_) compare(time_, settings.odometry_timeout);
  is_lost_ = time_ - believed_ > settings.odometry_timeout;
  if (is_lost_) slip_ = reported_speed_ = {};
  const double taken = filter > 0 ? elapsed / (filter + elapsed) : 1;
  for (int at = 0; at < base_size; ++at) {
    position_[at] = position[at] = now.position[at] + (offset_taken_[at] += taken * (offset_[at] - offset_taken_[at]));
    velocity[at] += trust() * slip_[at];
  }
  footing.kinematics.move_to(position);
  for (size_t body = 0; body < anchors_.size(); ++body) anchors_[body] = footing.kinematics.world(body);
  return !std::exchange(is_anchored_, true);
}

void BaseEstimate::begin(double time) {
  position_ = heard_.position, reported_speed_ = offset_ = slip_ = offset_taken_ = {};
  time_ = believed_ = contradicted_until_ = time, steps_ = 0;
  exists_ = true, is_due_ = is_anchored_ = false;
}

void BaseEstimate::compare(double time, double timeout) {
  is_new_ = false;
  if (std::abs(heard_.stamp - time) > timeout) return;
  size_t step = steps_ - 1;
  while (step > 0 && steps_ - step < history_size && history_[step % history_size].time > heard_.stamp + 1e-6) --step;
  const Reckoning& then = history_[step % history_size];
  const bool has_speed = is_within(heard_.velocity, largest_speed);
  BaseValues offset, slip;
  for (int at = 0; at < base_size; ++at) {
    slip[at] = has_speed ? heard_.velocity[at] - then.velocity[at] : 0;
    const double reckoned = then.position[at] + (heard_.stamp - then.time) * then.velocity[at];
    double jump = heard_.position[at] - reckoned + slip_time * std::atan((time - heard_.stamp) / slip_time) * slip[at] -
                  offset_[at];
    if (at >= 3) jump = std::remainder(jump, 2 * M_PI);
    if (std::abs(jump) > largest_jump[at]) return void(contradicted_until_ = time);
    offset[at] = offset_[at] + jump;
  }
  offset_ = offset, slip_ = slip, reported_speed_ = has_speed ? heard_.velocity : BaseValues{};
  believed_ = contradicted_until_ = larger(believed_, std::min(heard_.stamp, time));
}

// A foot's give is soon over, so a difference in speed fades with its age.
double BaseEstimate::trust() const { return 1 / (1 + std::pow((time_ - believed_) / slip_time, 2)); }

// One Gauss-Newton step.
void BaseEstimate::keep_planted(double* position, Footing& footing) {
  footing.place(position);
  if (!is_anchored_) return;
  const BaseValues change = fit(footing, [&](const Foothold& foothold, int row) {
    const Pose anchor = anchors_[foothold.contact->body] * foothold.contact->placement;
    return row < 3 ? (anchor.origin - foothold.pose.origin)[row]
                   : turn_between(foothold.pose.rotation, anchor.rotation)[row - 3];
  });
  add(position, 1, change.data(), base_size);
}

// The motion of the base alone that gives each row of the planted contacts what is `wanted`, by least squares.
template <class Wanted>
BaseValues BaseEstimate::fit(const Footing& footing, Wanted wanted) {
  BaseValues motion{}, normal[base_size]{};
  for (const Foothold& foothold : footing.planted)
    for (int row = 0; row < 3 * foothold.blocks(); ++row) {
      const double weight = foothold.share * (row < 3 ? 1 : sole_lever * sole_lever);
      const double* slope = foothold.jacobian + row * footing.size;
      add(motion.data(), weight * wanted(foothold, row), slope, base_size);
      for (int at = 0; at < base_size; ++at) add(normal[at].data(), weight * slope[at], slope, base_size);
    }
  if (!system_.factor([&](int i, int j) { return normal[i][j] + (i == j ? prior : 0); })) return {};
  return system_.solve(motion.data()), motion;
}

}  // namespace prioc::control
