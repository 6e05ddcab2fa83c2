// Where a floating base is, from its odometry and from its legs.
//
// From step to step the base moves so that the planted contacts stay put. Odometry is compared with that reckoning as
// it was at the odometry's own stamp. The difference in speed counts at once, since a foot gives on any floor, and a
// low-pass takes in what that leaves of the difference in position. So odometry may be slow, late and noisy, and while
// it is missing or wrong the legs alone keep the robot standing.
#pragma once

#include <array>

#include "core/control/footing.hpp"
#include "core/control/hierarchy.hpp"
#include "core/control/measurement.hpp"
#include "core/control/settings.hpp"

namespace prioc::control {

using BaseValues = std::array<double, base_size>;

// The base's coordinates and their speeds. They may hold anything.
struct Odometry {
  double stamp;
  BaseValues position, velocity;
};

class BaseEstimate {
 public:
  explicit BaseEstimate(const Tree& tree);

  void hear(const Odometry& odometry);
  // A base in the report is odometry. The result has the last estimate there, or no position while there is none.
  Report complete(const Report& report, const Settings& settings);
  // Writes the base into a measurement of that report. Returns whether it was taken from the odometry as it is.
  bool advance(Measurement& state, double elapsed, Footing& footing, double filter, const Settings& settings);

  // Whether no odometry has been believed for longer than its timeout.
  bool is_lost() const { return is_lost_; }
  // For how long odometry has put the base somewhere else than it can have come to.
  double contradicted_for() const { return larger(contradicted_until_ - believed_, 0); }
  // The next odometry is taken as it is.
  void start_over() { is_due_ = true; }

 private:
  // What the legs alone have given.
  struct Reckoning {
    double time;
    BaseValues position, velocity;
  };

  void begin(double time);
  void compare(double time, double timeout);
  double trust() const;
  void keep_planted(double* position, Footing& footing);
  template <class Wanted>
  BaseValues fit(const Footing& footing, Wanted wanted);

  Odometry heard_{};
  bool is_new_ = false, exists_ = false, is_due_ = true, is_anchored_ = false, is_lost_ = false;
  double time_ = 0, believed_ = 0, contradicted_until_ = 0;
  BaseValues position_{}, reported_speed_{};
  BaseValues offset_{}, slip_{};    // odometry less the reckoning: the position and the speed
  BaseValues offset_taken_{};       // that position after the low-pass
  std::vector<Pose> anchors_;       // of each body, at the last step
  std::vector<Reckoning> history_;  // a ring
  size_t steps_ = 0;
  Numbers positions_, velocities_;
  SymmetricSystem system_{base_size};
};

}  // namespace prioc::control
