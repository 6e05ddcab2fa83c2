#include "core/control/law.hpp"

namespace prioc::control {
namespace {

constexpr double stage_time = 0.001;     // s for each stage of the map, so that slow loops renew it as often
constexpr double far_error = 0.5;        // rad at which levels have half their say: Jacobians mislead far off
constexpr double standing_error = 0.06;  // likewise: a body that chases a pushed hand loses its balance
constexpr double delay_budget = 0.24;    // bounds a bandwidth times the delay; the loop is unstable at 0.4
constexpr double most_stiffening = 4;    // b, as a multiple of the highest bandwidth: it bears 4 ms of unknown delay
constexpr double sliding_speed = 2e-3;   // rad/s from which all friction is compensated; a plan's slower joints rest
constexpr double leak_rate = 20;         // 1/s, of an integral that presses on a stop: quicker than it grows
constexpr double at_stop = 1e-4;         // rad or m from a limit, within which a joint rests on it
constexpr double foot_filter = 0.004;    // s on the speeds, or gains for a whole body would shake its light feet
constexpr double growth_ratio = 15;      // 1/s, a typical bandwidth: α grows that many times as fast as β

double bandwidth_under(double delay, double bandwidth) { return 1 / std::hypot(1 / bandwidth, delay / delay_budget); }

}  // namespace

Law::Law(Model& model, const Gains& gains, const Settings& settings)
    : support(model.floats ? std::make_unique<Support>(model) : nullptr),
      model_(model),
      gains_(gains),
      settings_(settings),
      size_(model.size),
      damping_(model.tree->damping),
      no_levels_(std::make_shared<Levels>(size_, std::vector<SharedResidual>())),
      mapped_(no_levels_),
      postures_(size_),
      batch_(*model.tree),
      reference_(3 * size_),
      ahead_(3 * size_),
      state_(3 * size_),
      posture_feedback_(size_),
      feedback_(size_),
      system_(size_),
      stiffening_(model.joints.scale),
      saturation_(size_),
      without_wheels_(model.is_differential ? size_ : 0, 0) {
  without_wheels_.restart(wheeled_size);
  for (Numbers* each : {&map_speed_, &speed_, &error_, &rate_, &posture_error_, &work_, &alpha_, &beta_})
    each->resize(size_);
  postures_.live = Mask{-1, -1, 0, 0};
  batch_.packs = {&postures_};
}

void Law::find_effort(const Step& planned, const SharedLevels& levels, const Bounds& bounds, double* effort) {
  if (support) support->offset.advance(planned.elapsed, planned.delay);
  const Step step = with_offset(planned);
  find_errors(step);
  for (int joint = 0; joint < size_; ++joint) {
    state_[joint] = step.ahead[joint] - error_[joint] - step.delay * rate_[joint];
    state_[size_ + joint] = step.ahead[size_ + joint] - rate_[joint];
    state_[2 * size_ + joint] = step.ahead[2 * size_ + joint];
  }
  find_mass(state_.data(), effort);
  const double delay = step.loop_delay + gains_.speed_filter;
  if (support) {
    const double balance = bandwidth_under(delay, gains_.balance_bandwidth);
    const double swing = bandwidth_under(delay, gains_.task_bandwidths[0]);
    support->renew(state_.data(), mass_, step.ahead, rate_.data(), {balance, swing, gains_.pseudoinverse_damping});
  }
  renew_map(step, levels ? levels : no_levels_, delay);
  find_posture_feedback(step, delay);
  find_feedback(delay);
  add_friction(planned.ahead + size_, effort);
  for (int joint = 0; joint < size_; ++joint) work_[joint] = feedback_[joint].raw[0] + alpha_[joint];
  for (int joint = 0; joint < size_; ++joint)
    effort[joint] += dot(mass_ + joint * size_, work_.data(), size_) + rotor(joint) * state_[2 * size_ + joint] +
                     damping_[joint] * (rate_[joint] + feedback_[joint].raw[1] + beta_[joint]);
  if (!std::isfinite(std::accumulate(effort, effort + size_, 0.0))) return;
  if (support) support->share(effort, bounds, mass_, *mapped_, planned.ahead, larger(step.elapsed, settings_.period));
  if (support || !saturation_.share(effort, bounds, mass_, *mapped_, gains_.pseudoinverse_damping)) integrate(step);
  if (support) support->weigh(mass_, step.elapsed, alpha_);
  if (model_.is_differential) add_side_force(step, bounds, delay, effort);
}

// Wheels take it up, whatever it is. But a simulator may have the base on three plain joints, and it would drift away.
void Law::add_side_force(const Step& step, const Bounds& bounds, double delay, double* effort) const {
  const Feedback posture{bandwidth_under(delay, gains_.posture_bandwidth)};
  const double axle[] = {-std::sin(step.position[2]), std::cos(step.position[2])};
  double force = mass_[0] * posture.of(dot(axle, error_.data(), 2), dot(axle, rate_.data(), 2)).raw[0];
  for (int joint : {0, 1})
    if (const double wanted = effort[joint] + force * axle[joint]; bounds.clip(joint, wanted) != wanted)
      force = (bounds.clip(joint, wanted) - effort[joint]) / axle[joint];
  for (int joint : {0, 1}) effort[joint] = bounds.clip(joint, effort[joint] + force * axle[joint]);
}

void Law::find_blind_effort(const double* state, const Bounds& bounds, double* effort) {
  model_.find_effort(state, effort);
  add_friction(state + size_, effort);
  add_learnt_effort(state, effort);
  if (support) support->bear(state, effort, bounds);
}

// Each is damped for its least inertia, which it has with all the others free.
void Law::find_limp_effort(const Step& step, double* effort) {
  find_mass(model_.at_rest(step.position));
  std::fill_n(effort, size_, 0.0);
  if (!system_.factor([&](int i, int j) { return mass_[i * size_ + j]; })) return;
  for (int joint = base_size; joint < size_; ++joint) {
    std::fill(work_.begin(), work_.end(), 0.0), work_[joint] = 1;
    system_.solve(work_.data());
    effort[joint] = -bandwidth_under(step.loop_delay, gains_.posture_bandwidth) * step.velocity[joint] / work_[joint];
  }
}

void Law::add_learnt_effort(const double* position, double* effort) {
  find_mass(model_.at_rest(position));
  for (int joint = 0; joint < size_; ++joint) effort[joint] += learnt(joint);
}

void Law::learn(const double* position, double* effort) {
  find_mass(model_.at_rest(position));
  if (!system_.factor([&](int i, int j) { return mass_[i * size_ + j]; })) return;
  system_.solve(effort);
  add(alpha_.data(), 1, effort, size_);
}

void Law::reset() {
  mapped_ = no_levels_, stage_ = 0;
  for (Numbers* each : {&alpha_, &beta_, &rate_}) std::fill(each->begin(), each->end(), 0.0);
  if (support) support->offset.clear();
}

Law::Step Law::with_offset(const Step& planned) {
  if (!support || !support->offset.is_on) return planned;
  support->offset.shift_late(planned.reference, planned.delay, reference_.data());
  support->offset.shift(planned.ahead, ahead_.data());
  Step step = planned;
  step.reference = reference_.data(), step.ahead = ahead_.data();
  return step;
}

void Law::find_errors(const Step& step) {
  // It filters the error of the speed, so that the plan's own motion does not lag.
  const double filter = gains_.speed_filter + (support ? foot_filter : 0);
  const double kept = filter / (filter + std::max(step.elapsed, settings_.period));
  for (int joint = 0; joint < size_; ++joint) {
    // A robot that is stepped reports its mean speed over the last period.
    speed_[joint] = step.reference[size_ + joint] - settings_.period / 2 * step.reference[2 * size_ + joint];
    error_[joint] = step.reference[joint] - step.position[joint];
    rate_[joint] = kept * rate_[joint] + (1 - kept) * (speed_[joint] - step.velocity[joint]);
  }
}

void Law::renew_map(const Step& step, const SharedLevels& levels, double delay) {
  const double stages = std::clamp(std::nearbyint(step.elapsed / stage_time), 1.0, levels->size() + 1.0);
  for (int done = 0; done < stages; ++done) {
    if (stage_ == 0) {
      renewing_ = levels, map_speed_ = speed_;
      renew_stiffening(delay);
      for (int joint = 0; joint < size_; ++joint) {
        postures_.state[joint].raw[Levels::wanted] = step.reference[joint];
        postures_.state[joint].raw[Levels::actual] = step.position[joint];
      }
    } else if (!renewing_->renew(stage_ - 1, batch_, map_speed_, gains_.pseudoinverse_damping, stiffening_,
                                 support                  ? &support->resolver()
                                 : model_.is_differential ? &without_wheels_
                                                          : nullptr)) {
      // Where a measure is undefined, the posture tracks alone.
      renewing_ = no_levels_;
    }
    if (++stage_ <= renewing_->size()) continue;
    renewing_->adopt();
    mapped_ = renewing_, stage_ = 0;
  }
}

void Law::renew_stiffening(double delay) {
  const Numbers& tasks = gains_.task_bandwidths;
  const double highest = larger(gains_.posture_bandwidth, *std::max_element(tasks.begin(), tasks.end()));
  const double room = std::min(most_stiffening * highest, 3 * (delay_budget / delay - bandwidth_under(delay, highest)));
  stiffening_.renew(support ? support->grounded(mass_) : mass_, gains_.least_stiffness / (2 * gains_.posture_bandwidth),
                    room);
}

void Law::find_posture_feedback(const Step& step, double delay) {
  const Feedback posture{bandwidth_under(delay, gains_.posture_bandwidth)};
  furthest_ = 0;
  for (int joint = 0; joint < size_; ++joint) furthest_ = larger(furthest_, std::abs(error_[joint]));
  posture_error_ = error_;
  if (model_.is_differential) steer(step.position[2], speed_.data(), posture_error_.data());
  for (int joint = 0; joint < size_; ++joint) {
    posture_feedback_[joint] = posture.of(posture_error_[joint], rate_[joint]);
  }
  for (int part : {0, 2}) {
    for (int joint = 0; joint < size_; ++joint)
      work_[joint] = posture.to_stiffen(posture_error_[joint], rate_[joint]).raw[part];
    stiffening_.apply(work_.data());
    for (int joint = 0; joint < size_; ++joint) posture_feedback_[joint].raw[part] += work_[joint];
  }
  if (model_.is_differential)
    remove_side(step.position[2], posture_feedback_.data()), remove_side(step.position[2], alpha_.data());
}

void Law::find_feedback(double delay) {
  feedback_ = posture_feedback_;
  if (support) support->feed(feedback_);
  for (int level = 0; level < mapped_->size(); ++level) {
    const double bandwidth = gains_.task_bandwidths[std::min<size_t>(level, gains_.task_bandwidths.size() - 1)];
    // Light links would otherwise be as stiff on the last level as on the first.
    const double share = std::sqrt(std::min(bandwidth / gains_.task_bandwidths[0], 1.0));
    mapped_->feed(level, {bandwidth_under(delay, bandwidth)}, share, error_, rate_, feedback_);
  }
  for (int level = mapped_->size() - 2; level >= 0; --level) mapped_->restore(level, feedback_);
  const double say = 1 / (1 + std::pow(furthest_ / (support ? standing_error : far_error), 4));
  for (int joint = 0; joint < size_; ++joint)
    feedback_[joint] = say * feedback_[joint] + (1 - say) * posture_feedback_[joint];
  if (support) support->feed(feedback_);
}

// Up to a share of the effort limits. For a floating base that is the weight, and its torque at one metre.
void Law::integrate(const Step& step) {
  if (gains_.integral_share == 0) {
    for (Numbers* each : {&alpha_, &beta_}) std::fill(each->begin(), each->end(), 0.0);
    return;
  }
  for (int joint = 0; joint < size_; ++joint)
    alpha_[joint] += step.elapsed * feedback_[joint].raw[2], beta_[joint] += step.elapsed * feedback_[joint].raw[3];
  const Limits& limits = model_.limits;
  bool is_past = false;
  for (int joint = 0; joint < size_; ++joint) {
    const double limit = is_base(joint) ? support->weight() : limits.effort[joint];
    const double effort = learnt(joint), bound = gains_.integral_share * limit;
    const double low = limits.lower[joint] + at_stop, high = limits.upper[joint] - at_stop;
    const double position = step.position[joint], wanted = step.reference[joint];
    // A level can hold a joint against a stop that the plan is away from, and would wind up for ever.
    const bool pressing = effort < 0 ? position < low && wanted > low : position > high && wanted < high;
    work_[joint] = effort - std::clamp(effort, -bound, bound) * (pressing ? std::exp(-leak_rate * step.elapsed) : 1);
    is_past |= work_[joint] != 0;
  }
  // Taken from α and β in the ratio in which they grow, or the two would wind up against each other.
  const auto both = [&](int i, int j) { return growth_ratio * mass_[i * size_ + j] + (i == j ? damping_[i] : 0); };
  if (!is_past || !system_.factor(both)) return;
  system_.solve(work_.data());
  add(alpha_, -growth_ratio, work_), add(beta_, -1, work_);
}

void Law::find_mass(const double* state, double* effort) {
  mass_ = model_.find_mass(state, effort);
  for (int joint = 0; joint < size_; ++joint) mass_[joint * size_ + joint] += rotor(joint);
}

void Law::add_friction(const double* speed, double* effort) const {
  for (int joint = 0; joint < size_; ++joint)
    effort[joint] +=
        settings_.friction[joint] * std::clamp(speed[joint] / (sliding_speed * model_.joints.scale[joint]), -1.0, 1.0);
}

double Law::learnt(int joint) const {
  return dot(mass_ + joint * size_, alpha_.data(), size_) + damping_[joint] * beta_[joint];
}

}  // namespace prioc::control
