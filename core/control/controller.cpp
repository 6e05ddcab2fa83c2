#include "core/control/controller.hpp"

namespace prioc::control {
namespace {

constexpr double floor_delay = 0.008;     // s, with the law's filter on the speeds
constexpr double returning_speed = 0.05;  // rad/s
constexpr double rounding = 1e-6;         // N m or N by which a program may miss a bound
constexpr int braking_samples = 6;
constexpr double resting_margin = 0.25;  // m/s² that the contacts of a stopped robot can give it in each direction

}  // namespace

Controller::Controller(std::unique_ptr<Model> model, Gains first_gains, Settings first_settings)
    : gains(std::move(first_gains)),
      settings(std::move(first_settings)),
      size_(model->size),
      model_(std::move(model)),
      law_(std::make_unique<Law>(*model_, gains, settings)),
      schedule_(size_),
      last_(size_),
      observer_(size_),
      base_(model_->floats ? std::make_unique<BaseEstimate>(*model_->tree) : nullptr),
      reference_(3 * size_),
      ahead_(3 * size_),
      trial_(4 * size_) {
  for (Numbers* each : {&position_, &error_, &effort_, &left_out_, &command_, &bounds_.lower, &bounds_.upper})
    each->resize(size_);
  wrenches_.reserve(most_footholds);
}

Fault Controller::follow(SharedMotion motion, SharedLevels levels, SharedStance stance) {
  const double start = motion->start, begins = last_.exists ? larger(motion->begin(), last_.time) : -never;
  if (!schedule_.has_room_at(begins)) return {Fault::crowded};
  if (last_.exists) {
    if (base_ && base_->is_lost()) return {Fault::no_odometry};
    double *old = reference_.data(), *next = ahead_.data();
    schedule_.sample(begins, old), motion->sample(begins, next);
    const double* expected = mode() == Mode::holding ? last_.position.data() : old;
    if (Fault refusal = check_start(model_->joints, next, expected, settings.start_tolerance)) {
      if (begins == last_.time && begins - start > settings.state_timeout) refusal.seconds = begins - start;
      return refusal;
    }
    for (int joint = 0; joint < size_; ++joint) old[joint] = model_->joints.difference(joint, old[joint], next[joint]);
    add(old + size_, -1, next + size_, 2 * size_);
    motion->join(begins, old);
  }
  schedule_.add({std::move(motion), begins, start, std::move(levels), std::move(stance)});
  stop_tries_ = 0, has_fallen_ = false;
  return fault = {};
}

void Controller::set_stance(const SharedStance& stance, double start_time) {
  if (!std::isnan(start_time)) return schedule_.announce(stance, start_time);
  stance_ = stance ? stance : no_stance_, progress_ = 0, wrenches_.clear();
  if (!schedule_.empty()) schedule_.running().stance = nullptr;
}

Controller::Plant Controller::plant_of(std::unique_ptr<Model> model) const {
  auto law = std::make_unique<Law>(*model, gains, settings);
  return {std::move(model), std::move(law)};
}

void Controller::swap_plant(Plant& other, bool load_changes) {
  if (last_.exists) {
    const double* position = last_.position.data();
    double *learnt = ahead_.data(), *gravity = learnt + size_;
    std::fill_n(learnt, size_, 0.0);
    if (!settings.robot_compensates_gravity && !load_changes) {
      model_->find_gravity(position, learnt), other.model->find_gravity(position, gravity);
      add(learnt, -1, gravity, size_);
    }
    law_->add_learnt_effort(position, learnt);
    other.law->learn(position, learnt);
  }
  if (base_) std::swap(law_->support->offset, other.law->support->offset);
  law_.swap(other.law), model_.swap(other.model);
  for (int joint = 0; joint < size_; ++joint)
    command_[joint] = std::clamp(command_[joint], -model_->limits.effort[joint], model_->limits.effort[joint]) + 0.0;
}

void Controller::stop() { last_.exists ? brake(last_.time) : schedule_.clear(); }

void Controller::hold() {
  has_fallen_ = false;
  base_ && (mode() == Mode::following || mode() == Mode::stopping) ? stop() : freeze();
}

void Controller::freeze() {
  displaced_since_ = never, stop_tries_ = 0;
  if (base_) law_->support->offset.clear();
  last_.exists ? schedule_.hold(last_.position.data()) : schedule_.clear();
}

void Controller::restart() {
  abort(mode() == Mode::following || mode() == Mode::stopping ? Fault{Fault::inactive} : fault);
  schedule_.clear();
  last_.exists = has_commanded_ = has_fallen_ = false;
  if (base_) base_->start_over();
  std::fill(last_.velocity.begin(), last_.velocity.end(), 0.0);
}

const Numbers& Controller::step(const Report& given, double now, OtherLaw* other) {
  const Report report = base_ ? base_->complete(given, settings) : given;
  const double timeout = settings.state_timeout;
  if (!last_.can_read(report)) {
    if (!(std::abs(report.stamp - last_.time) <= timeout)) safe_effort(report.stamp);
    warning_ = given.position && !report.position ? "No usable odometry has come"
                                                  : "The last state had no usable time or positions";
    return command_;
  }
  const bool is_first = !last_.exists, is_late = -timeout <= last_.stamp_gap(report) && last_.stamp_gap(report) < 0;
  warning_ = is_late ? "A state came out of order" : "";
  if (is_late) return command_;
  const double gap = last_.read(report, model_->joints, timeout), elapsed = gap > 0 && gap <= timeout ? gap : 0;
  check_time(is_first, gap, std::isfinite(now - last_.time) ? now - last_.time : 0);
  advance(last_.time);
  find_bounds(last_.position.data());
  if (base_) watch_base(elapsed);
  track(elapsed, other);
  send(last_.position.data());
  if (base_) note_wrenches(!other && !has_fallen_);
  if (elapsed > 0) observer_.record(last_, base_ ? trial_.data() : effort_.data(), *model_);
  return command_;
}

const Numbers& Controller::safe_effort(double now) {
  if (!last_.exists) return command_;
  warning_ = "The states have stopped";
  std::copy_n(model_->at_rest(last_.position.data()), 3 * size_, reference_.begin());
  if (settings.state_timeout < now - last_.time && now - last_.time < never) {
    advance(now);
    if (mode() == Mode::following) fault = {Fault::states_stopped};
    if (mode() == Mode::following || stop_tries_) brake(now);
    schedule_.sample(now, reference_.data());
    add(reference_.data(), -1, error_.data(), size_);
  }
  find_bounds(reference_.data());
  if (base_) law_->support->footing.choose(*stance_, progress_);
  law_->find_blind_effort(reference_.data(), bounds_, effort_.data());
  if (has_fallen_) std::fill(effort_.begin(), effort_.end(), 0.0);
  return send(last_.position.data());
}

bool Controller::find_reference(double time, double* state) const {
  if (!schedule_.empty()) schedule_.sample(time, state);
  return !schedule_.empty();
}

Mode Controller::mode() const {
  if (!last_.exists) return Mode::waiting;
  const SharedMotion& motion = schedule_.last().motion;
  return !motion ? Mode::holding : motion->is_braking() || stop_tries_ ? Mode::stopping : Mode::following;
}

void Controller::find_status(Status& status) const {
  status.mode = mode(), status.fault = fault, status.warning = warning_;
  status.delay = delay(), status.rate = timing_.rate(), status.clock_offset = timing_.clock_offset;
  status.dropped_share = status.rate > 0 ? larger(0, 1 - status.rate * settings.period) : 0;
  status.levels = !schedule_.empty() && schedule_.running().levels ? schedule_.running().levels->size() : 0;
  status.saturated.clear();
  const auto error = [&](int joint) { return std::abs(error_[joint]) / model_->joints.scale[joint]; };
  for (int joint = 0; joint < size_; ++joint) {
    if (error(joint) > error(status.worst_joint)) status.worst_joint = joint;
    const double limit = model_->limits.effort[joint];
    if (limit > 0 && larger(std::abs(command_[joint]), std::abs(effort_[joint])) >= limit - rounding)
      status.saturated.push_back(joint);
  }
  status.tracking_error = std::abs(error_[status.worst_joint]);
}

// Of a new state that came `gap` after the last, and was `age` old.
void Controller::check_time(bool is_first, double gap, double age) {
  const auto check_place = [&] {
    schedule_.sample(last_.time, reference_.data());
    return check_start(model_->joints, reference_.data(), last_.position.data(), settings.start_tolerance);
  };
  if (is_first) {
    if (schedule_.empty()) return freeze();
    if (const Fault refusal = check_place()) abort(refusal);
  } else if (gap < 0 || gap > settings.state_timeout) {
    // If the states kept coming and the robot is where it should be, only their stamps have stalled.
    gap > 0 && repeats_ > 1 && !check_place() ? observer_.restart() : abort({Fault::time_jump, {}, gap});
  } else if (gap > 0) {
    timing_.record(std::min(gap, larger(gap / (repeats_ + 1), settings.period)), age, settings);
  }
  repeats_ = gap == 0 && !is_first ? std::min(repeats_ + 1, 1 << 20) : 0;
}

void Controller::track(double elapsed, OtherLaw* other) {
  schedule_.sample(last_.time, reference_.data());
  for (int joint = 0; joint < size_; ++joint) {
    error_[joint] = model_->joints.difference(joint, reference_[joint], last_.position[joint]);
    position_[joint] = reference_[joint] - error_[joint];
  }
  // A floor that gives looks like a delay. The gains have to allow for that, but the motion is not late by it.
  const double lead = base_ ? timing_.delay : delay();
  const double loop_delay = larger(delay(), base_ ? floor_delay : observer_.doubt) + settings.period / 2;
  if (lead > 0) schedule_.sample(last_.time + lead, ahead_.data());
  const double* ahead = lead > 0 ? ahead_.data() : reference_.data();
  const Law::Step step{position_.data(), last_.velocity.data(), reference_.data(), ahead, elapsed, lead, loop_delay};
  if (has_fallen_ && !other) return freeze(), law_->find_limp_effort(step, effort_.data());
  if (const Fault cause = check_error(step, other)) {
    if (!base_ || mode() == Mode::holding) return abort(cause), track(0, other);
    if (!fault) fault = cause;
    if (mode() == Mode::following) brake(last_.time);
  }
  const SharedLevels& levels = schedule_.running().levels;
  other ? other->find_effort(step, levels.get(), effort_.data())
        : law_->find_effort(step, levels, bounds_, effort_.data());
  if (base_ && law_->support->has_fallen() && !has_fallen_ && !other) abort({Fault::fallen}), has_fallen_ = true;
}

void Controller::advance(double time) {
  schedule_.advance(time);
  const Schedule::Entry& running = schedule_.running();
  if (!running.motion) stop_tries_ = 0;
  if (running.stance && running.stance != stance_) stance_ = running.stance, wrenches_.clear();
  if (running.stance) progress_ = running.progress;
}

// Without odometry the legs can keep the robot standing, but not tell that it slips or tips: the motion is stopped.
void Controller::watch_base(double elapsed) {
  if (stop_tries_) brake(last_.time);
  Footing& footing = law_->support->footing;
  footing.choose(*stance_, progress_);
  const bool is_found_anew = base_->advance(last_, elapsed, footing, gains.odometry_filter, settings);
  if (is_found_anew && mode() == Mode::holding) freeze();
  if (!base_->is_lost()) return;
  warning_ = "The odometry has stopped, or disagrees with the legs";
  if (mode() == Mode::following) fault = {Fault::no_odometry}, brake(last_.time);
  // Odometry that has jumped and stays there has found the robot anew.
  if (mode() == Mode::holding && base_->contradicted_for() > settings.yield_time) base_->start_over();
}

// The delay's observer knows of no contacts, so `trial_` gets the effort together with their part.
void Controller::note_wrenches(bool are_used) {
  const Support& support = *law_->support;
  wrenches_.clear();
  std::copy(effort_.begin(), effort_.end(), trial_.begin());
  if (!are_used) return;
  add(trial_.data(), 1, support.forces().borne.data(), size_);
  for (size_t at = 0; at < support.footing.planted.size(); ++at)
    wrenches_.emplace_back(support.footing.planted[at].contact, support.forces().wrenches[at]);
}

// A motion is given up at once; a held posture may be pushed for a while.
Fault Controller::check_error(const Law::Step& step, OtherLaw* other) {
  Fault cause;
  int joint = 0;
  if (const SharedLevels& levels = schedule_.running().levels; other && levels) {
    const std::string words = other->excess(step, *levels, settings.abort_error);
    if (!words.empty()) cause = {Fault::level_astray, {}, 0, words};
  } else if (const auto excess = model_->joints.excess(step.reference, step.position, settings.abort_error)) {
    cause = {Fault::joint_astray, *excess};
    joint = excess->joint;
  }
  displaced_since_ = cause ? std::min(displaced_since_, last_.time) : never;
  if (mode() != Mode::holding) return cause;
  const auto is_due = [&] { return last_.time - displaced_since_ >= settings.yield_time; };
  if (base_ && is_due() && is_passing(step, joint)) displaced_since_ = last_.time;
  return is_due() ? cause : Fault{};
}

// A robot that stands is not to keep a posture from which it is coming back, or in which only a push holds it up.
bool Controller::is_passing(const Law::Step& step, int joint) {
  std::copy_n(step.position, size_, trial_.begin());
  return step.velocity[joint] * std::copysign(1, error_[joint]) > returning_speed || !can_rest_in_trial();
}

void Controller::abort(const Fault& cause) {
  fault = cause;
  freeze();
  law_->reset();
  observer_.restart();
}

// It may take half of each acceleration limit and of each effort limit.
void Controller::brake(double time) {
  schedule_.drop_coming();
  const SharedMotion& motion = schedule_.running().motion;
  if (!motion || motion->is_braking()) return;
  motion->sample(time, ahead_.data());
  const double *speed = &ahead_[size_], *mass = model_->find_mass(ahead_.data());
  const Limits& limits = model_->limits;
  double duration = settings.stop_time;
  for (int joint = 0; joint < size_; ++joint) {
    duration = larger(Motion::braking_time(speed[joint], limits.acceleration[joint]), duration);
    if (limits.effort[joint] > 0)
      duration = larger(Motion::braking_time(dot(mass + joint * size_, speed, size_), limits.effort[joint]), duration);
  }
  if (!base_) return motion->brake(time, duration);
  // One try a step, in turn with a brake that is twice and four times as gentle.
  duration *= 1 << stop_tries_ % 3;
  motion->brake(time, duration);
  stop_tries_ = stays_balanced(*motion, time, duration) ? 0 : stop_tries_ % 3 + 1;
  if (stop_tries_) motion->brake(never, 0);
  law_->support->footing.choose(*stance_, progress_);
}

// Whether the contacts can give what the braked motion needs, and have something to spare once it rests.
bool Controller::stays_balanced(const Motion& motion, double time, double duration) {
  const SharedStance& own = schedule_.running().stance;
  for (int sample = braking_samples; sample > 0; --sample) {
    const double then = time + duration * sample / braking_samples;
    motion.sample(then, trial_.data());
    law_->support->footing.choose(own ? *own : *stance_, own ? motion.clock(then) - motion.start : progress_);
    if (!(sample == braking_samples ? can_rest_in_trial() : can_bear_trial())) return false;
  }
  return true;
}

bool Controller::can_bear_trial() {
  model_->find_effort(trial_.data(), &trial_[3 * size_]);
  return law_->support->bear(trial_.data(), &trial_[3 * size_], bounds_);
}

bool Controller::can_rest_in_trial() {
  for (int way = 0; way < 4; ++way) {
    std::fill_n(&trial_[size_], 2 * size_, 0.0);
    trial_[2 * size_ + way % 2] = way / 2 ? resting_margin : -resting_margin;
    if (!can_bear_trial()) return false;
  }
  return true;
}

// Where they conflict, the command's own limit and rate come before the limit of the whole effort.
void Controller::find_bounds(const double* position) {
  if (settings.robot_compensates_gravity) model_->find_gravity(position, left_out_.data());
  for (int joint = 0; joint < size_; ++joint) {
    const double limit = model_->limits.effort[joint];
    const double change = has_commanded_ && settings.effort_rate > 0 ? settings.effort_rate * settings.period : never;
    if (!settings.robot_compensates_gravity || limit == 0 || !std::isfinite(left_out_[joint])) left_out_[joint] = 0;
    const double least = left_out_[joint] + larger(-limit, command_[joint] - change);
    const double most = left_out_[joint] + std::min(limit, command_[joint] + change);
    bounds_.lower[joint] = std::clamp(-limit, least, most), bounds_.upper[joint] = std::clamp(limit, least, most);
  }
}

const Numbers& Controller::send(const double* position) {
  if (!std::isfinite(std::accumulate(effort_.begin(), effort_.end(), 0.0))) {
    abort({Fault::no_finite_effort});
    schedule_.running().levels = nullptr;
    model_->find_gravity(position, effort_.data());
    if (base_) law_->support->bear(position, effort_.data(), bounds_);
  }
  for (int joint = 0; joint < size_; ++joint) {
    const double limit = model_->limits.effort[joint];
    effort_[joint] = bounds_.clip(joint, effort_[joint]);
    // Adding zero turns the -0.0 of an unpowered joint into 0.0.
    command_[joint] = std::clamp(effort_[joint] - left_out_[joint], -limit, limit) + 0.0;
  }
  has_commanded_ = true;
  return command_;
}

}  // namespace prioc::control
