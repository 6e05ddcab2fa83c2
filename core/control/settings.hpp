// What a user may change while the controller runs. prioc_ros/control/settings.py has the defaults and the meanings.
#pragma once

#include "core/model/lanes.hpp"

namespace prioc::control {

struct Gains {
  Numbers task_bandwidths;  // at least one
  double posture_bandwidth, pseudoinverse_damping, integral_share, rotor_inertia, least_stiffness, speed_filter;
  double balance_bandwidth, odometry_filter;
};

struct Settings {
  double period, extra_delay, state_timeout, start_tolerance, abort_error, yield_time, stop_time, effort_rate;
  double odometry_timeout;
  bool robot_compensates_gravity;
  Numbers friction;  // for each joint
};

}  // namespace prioc::control
