// From what a robot reports to a state that a torque can be computed from.
#pragma once

#include <algorithm>

#include "core/control/joint_space.hpp"

namespace prioc::control {

// What the robot reports. Its arrays may be missing, and may hold anything.
struct Report {
  double stamp;
  const double *position, *velocity;
};

class Measurement {
 public:
  explicit Measurement(int joints) : position(joints), velocity(joints) {}

  bool can_read(const Report& report) const {
    return std::isfinite(report.stamp) && report.position &&
           std::all_of(report.position, report.position + position.size(),
                       [](double value) { return std::abs(value) <= largest_position; });
  }

  // Stamps count nanoseconds: anything less is the same instant.
  double stamp_gap(const Report& report) const {
    return exists && std::abs(report.stamp - stamp_) >= 1e-9 ? report.stamp - stamp_ : 0;
  }

  // Takes a report that it can read, and returns the time since the last one. Over a gap within the `timeout`, speeds
  // that are missing are differenced.
  double read(const Report& report, const JointSpace& joints, double timeout) {
    const double stamped = stamp_gap(report), before = exists ? time : report.stamp;
    const bool is_stalled = exists && (stamped == 0 || (stamped > 0 && time > stamp_));
    if (stamped != 0 || !exists) stamp_ = report.stamp;
    time = is_stalled ? larger(stamp_, time + std::min(travel_time(report, joints), timeout)) : stamp_;
    const double gap = time - before;
    for (int joint = 0; joint < joints.size(); ++joint) {
      if (has_speed(report, joint))
        velocity[joint] = report.velocity[joint];
      else if (gap < 0 || gap > timeout)
        velocity[joint] = 0;
      else if (gap > 0)
        velocity[joint] = std::clamp(joints.difference(joint, report.position[joint], position[joint]) / gap,
                                     -largest_speed, largest_speed);
      position[joint] = report.position[joint];
    }
    exists = true;
    return gap;
  }

  bool exists = false;
  double time = 0;  // the stamp, or later while the stamps lag
  Numbers position, velocity;

 private:
  // Past these a reading is garbage. Both are far below what would overflow in the dynamics.
  static constexpr double largest_position = 1e9, largest_speed = 1e3;
  static constexpr double resting_speed = 0.02;  // rad/s under which motion tells nothing of time
  static constexpr double caution = 0.99;        // keeps the reckoned time from running away from the stamps

  static bool has_speed(const Report& report, int joint) {
    return report.velocity && std::abs(report.velocity[joint]) <= largest_speed;
  }

  // Stamps from a bridged clock can stand still while the robot moves on. The way that it has come at its reported
  // speeds then tells the time, by least squares.
  double travel_time(const Report& report, const JointSpace& joints) const {
    double along = 0, square = resting_speed * resting_speed;
    for (int joint = 0; joint < joints.size(); ++joint) {
      if (!has_speed(report, joint)) continue;
      const double speed = (report.velocity[joint] + velocity[joint]) / 2;
      along += speed * joints.difference(joint, report.position[joint], position[joint]), square += speed * speed;
    }
    return along > 1e-9 * square ? caution * along / square : 0;
  }

  double stamp_ = 0;
};

}  // namespace prioc::control
