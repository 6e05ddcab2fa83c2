// Why a motion was refused or given up. A step only notes the numbers; the words are made when someone asks.
#pragma once

#include <cstdio>

#include "core/control/joint_space.hpp"

namespace prioc::control {

inline std::string spelled(double value, int digits = 3) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, value);
  return text;
}

struct Fault {
  enum Cause {
    none,
    far_start,
    joint_astray,
    level_astray,
    time_jump,
    states_stopped,
    no_finite_effort,
    crowded,
    inactive,
    no_odometry,
    fallen
  };

  explicit operator bool() const { return cause != none; }

  std::string words(const JointSpace& joints) const {
    switch (cause) {
      case far_start:
        return "The trajectory starts far from the robot: " + distance(joints, "it") +
               (seconds > 0 ? ". It came " + spelled(seconds) + " s after its start time" : "");
      case joint_astray:
        return "The robot was blocked or pushed: " + distance(joints, "its reference");
      case level_astray:
        return "The robot was blocked or pushed: " + other_words;
      case time_jump:
        return (seconds < 0 ? "Time jumped back by " : "No state came for ") + spelled(std::abs(seconds)) + " s";
      case states_stopped:
        return "The states stopped";
      case no_finite_effort:
        return "The control law gave no finite effort";
      case crowded:
        return "Too many trajectories are waiting for their start";
      case inactive:
        return "The controller is not active";
      case no_odometry:
        return "The odometry has stopped, or disagrees with the legs";
      case fallen:
        return "The robot has lost its balance";
      default:
        return "";
    }
  }

  Cause cause = none;
  Excess excess{};
  double seconds = 0;
  std::string other_words{};  // those of a law that is not the default

 private:
  std::string distance(const JointSpace& joints, const char* other) const {
    const std::string unit = joints.scale[excess.joint] == 1 ? " rad" : " m";
    return joints.names[excess.joint] + " is " + spelled(excess.distance) + unit + " from " + other +
           ", and the limit is " + spelled(excess.limit, 6) + unit;
  }
};

// Why a robot at `position` cannot take up a trajectory at `start`, if it cannot.
inline Fault check_start(const JointSpace& joints, const double* start, const double* position, double allowed) {
  const std::optional<Excess> excess = joints.excess(start, position, allowed);
  return excess ? Fault{Fault::far_start, *excess} : Fault{};
}

}  // namespace prioc::control
