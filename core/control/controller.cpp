#include "core/control/controller.hpp"

namespace prioc::control {

Controller::Controller(std::unique_ptr<Model> model, Gains first_gains, Settings first_settings)
    : gains(std::move(first_gains)),
      settings(std::move(first_settings)),
      size_(model->size),
      model_(std::move(model)),
      law_(std::make_unique<Law>(*model_, gains, settings)),
      schedule_(size_),
      last_(size_),
      observer_(size_),
      reference_(3 * size_),
      ahead_(3 * size_) {
  for (Numbers* each : {&position_, &error_, &effort_, &left_out_, &command_, &bounds_.lower, &bounds_.upper})
    each->resize(size_);
}

Fault Controller::follow(SharedMotion motion, SharedLevels levels) {
  const double start = motion->start, begins = last_.exists ? larger(motion->begin(), last_.time) : -never;
  if (!schedule_.has_room_at(begins)) return {Fault::crowded};
  if (last_.exists) {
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
  schedule_.add({std::move(motion), begins, start, std::move(levels)});
  return fault = {};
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
  law_.swap(other.law), model_.swap(other.model);
  for (int joint = 0; joint < size_; ++joint)
    command_[joint] = std::clamp(command_[joint], -model_->limits.effort[joint], model_->limits.effort[joint]) + 0.0;
}

void Controller::stop() { last_.exists ? brake(last_.time) : schedule_.clear(); }

void Controller::hold() {
  displaced_since_ = never;
  last_.exists ? schedule_.hold(last_.position.data()) : schedule_.clear();
}

void Controller::restart() {
  abort(mode() == Mode::following || mode() == Mode::stopping ? Fault{Fault::inactive} : fault);
  schedule_.clear();
  last_.exists = has_commanded_ = false;
  std::fill(last_.velocity.begin(), last_.velocity.end(), 0.0);
}

const Numbers& Controller::step(const Report& report, double now, OtherLaw* other) {
  const double timeout = settings.state_timeout;
  if (!last_.can_read(report)) {
    if (!(std::abs(report.stamp - last_.time) <= timeout)) safe_effort(report.stamp);
    warning_ = "The last state had no usable time or positions";
    return command_;
  }
  const bool is_first = !last_.exists, is_late = -timeout <= last_.stamp_gap(report) && last_.stamp_gap(report) < 0;
  warning_ = is_late ? "A state came out of order" : "";
  if (is_late) return command_;
  const double gap = last_.read(report, model_->joints, timeout), elapsed = gap > 0 && gap <= timeout ? gap : 0;
  check_time(is_first, gap, std::isfinite(now - last_.time) ? now - last_.time : 0);
  schedule_.advance(last_.time);
  find_bounds(last_.position.data());
  track(elapsed, other);
  send(last_.position.data());
  if (elapsed > 0) observer_.record(last_, effort_.data(), *model_);
  return command_;
}

const Numbers& Controller::safe_effort(double now) {
  if (!last_.exists) return command_;
  warning_ = "The states have stopped";
  std::copy_n(model_->at_rest(last_.position.data()), 3 * size_, reference_.begin());
  if (settings.state_timeout < now - last_.time && now - last_.time < never) {
    schedule_.advance(now);
    if (mode() == Mode::following) fault = {Fault::states_stopped}, brake(now);
    schedule_.sample(now, reference_.data());
    add(reference_.data(), -1, error_.data(), size_);
  }
  find_bounds(reference_.data());
  law_->find_blind_effort(reference_.data(), effort_.data());
  return send(last_.position.data());
}

bool Controller::find_reference(double time, double* state) const {
  if (!schedule_.empty()) schedule_.sample(time, state);
  return !schedule_.empty();
}

Mode Controller::mode() const {
  if (!last_.exists) return Mode::waiting;
  const SharedMotion& motion = schedule_.last().motion;
  return !motion ? Mode::holding : motion->is_braking() ? Mode::stopping : Mode::following;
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
    if (limit > 0 && larger(std::abs(command_[joint]), std::abs(effort_[joint])) >= limit - 1e-9)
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
    if (schedule_.empty()) return hold();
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
  const double lead = delay(), loop_delay = larger(lead, observer_.doubt) + settings.period / 2;
  if (lead > 0) schedule_.sample(last_.time + lead, ahead_.data());
  const double* ahead = lead > 0 ? ahead_.data() : reference_.data();
  const Law::Step step{position_.data(), last_.velocity.data(), reference_.data(), ahead, elapsed, lead, loop_delay};
  if (const Fault cause = check_error(step, other)) return abort(cause), track(0, other);
  const SharedLevels& levels = schedule_.running().levels;
  other ? other->find_effort(step, levels.get(), effort_.data())
        : law_->find_effort(step, levels, bounds_, effort_.data());
}

// A motion is given up at once; a held posture may be pushed for a while.
Fault Controller::check_error(const Law::Step& step, OtherLaw* other) {
  Fault cause;
  if (const SharedLevels& levels = schedule_.running().levels; other && levels) {
    const std::string words = other->excess(step, *levels, settings.abort_error);
    if (!words.empty()) cause = {Fault::level_astray, {}, 0, words};
  } else if (const auto excess = model_->joints.excess(step.reference, step.position, settings.abort_error)) {
    cause = {Fault::joint_astray, *excess};
  }
  displaced_since_ = cause ? std::min(displaced_since_, last_.time) : never;
  return mode() == Mode::holding && last_.time - displaced_since_ < settings.yield_time ? Fault{} : cause;
}

void Controller::abort(const Fault& cause) {
  fault = cause;
  hold();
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
  motion->brake(time, duration);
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
