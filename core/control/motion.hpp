// The references that the controller follows, as functions of the caller's time.
#pragma once

#include <limits>
#include <memory>

#include "core/model/lanes.hpp"
#include "core/model/quintics.hpp"

namespace prioc::control {

constexpr double never = std::numeric_limits<double>::infinity();

// A copy of a trajectory whose time 0 is at `start`, with all the memory that joining and braking it take.
class Motion {
 public:
  Motion(const Quintics& path, double start_time)
      : start(start_time),
        size_(path.joints),
        times_(path.times, path.times + path.points),
        gap_(6 * size_),
        fading_(3 * size_) {
    for (const double* table : {path.positions, path.velocities, path.accelerations})
      tables_.insert(tables_.end(), table, table + path.points * size_);
  }

  // It is entered at `time` with this gap in its state, which then fades along a quintic.
  void join(double time, const double* gap) {
    joined_ = time;
    for (int order = 0; order < 3; ++order) std::copy_n(gap + order * size_, size_, &gap_[2 * order * size_]);
  }

  // Its clock slows to a halt from `time` on, so that it stops on its own path.
  void brake(double time, double duration) { braked_ = time, braking_time_ = duration; }
  bool is_braking() const { return braked_ < never; }

  double begin() const { return start + times_.front(); }
  // From this time on it is at rest.
  double end() const {
    return is_braking() ? braked_ + braking_time_ : larger(start + times_.back(), joined_ + join_times[1]);
  }

  // While it brakes, its clock's pace is 1 - 3s² + 2s³, with s the share of the braking time that has passed.
  double clock(double time) const {
    if (time <= braked_) return time;
    const double share = std::min((time - braked_) / braking_time_, 1.0), square = share * share;
    return braked_ + braking_time_ * share * (1 - square + square * share / 2);
  }

  void sample(double time, double* state) const {
    if (time <= braked_) return sample_joined(time, state);
    const double share = std::min((time - braked_) / braking_time_, 1.0), square = share * share;
    const double pace = 1 - square * (3 - 2 * share), slowing = 6 * share * (1 - share) / braking_time_;
    sample_joined(clock(time), state);
    for (double *speed = state + size_, *end = speed + size_; speed != end; ++speed) {
      speed[size_] = pace * pace * speed[size_] - slowing * *speed;
      *speed *= pace;
    }
  }

  // The time in which a speed can be braked with half of an acceleration limit: the peak is 1.5 v / T.
  static double braking_time(double speed, double limit) { return 3 * std::abs(speed) / limit; }

  const double start;

 private:
  static constexpr double join_times[] = {0, 0.25};

  void sample_joined(double time, double* state) const {
    const int points = static_cast<int>(times_.size());
    view(points, times_.data(), tables_).sample(time - start < times_.back() ? time - start : never, state, size_);
    if (time >= joined_ + join_times[1]) return;
    view(2, join_times, gap_).sample(time - joined_, fading_.data(), size_);
    add(state, 1, fading_.data(), 3 * size_);
  }

  Quintics view(int points, const double* times, const Numbers& tables) const {
    return {points, size_, times, &tables[0], &tables[points * size_], &tables[2 * points * size_]};
  }

  const int size_;
  Numbers times_, tables_, gap_;
  mutable Numbers fading_;
  double joined_ = -never, braked_ = never, braking_time_ = 0;
};

using SharedMotion = std::shared_ptr<Motion>;

}  // namespace prioc::control
