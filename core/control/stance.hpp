// The contacts of one trajectory: where and when the robot may push, and how hard it is planned to.
#pragma once

#include <memory>
#include <string>

#include "core/model/schedule.hpp"
#include "core/model/spatial.hpp"

namespace prioc::control {

constexpr int base_size = 6;       // a floating base's coordinates come first: x, y, z, yaw, pitch and roll
constexpr int most_footholds = 8;  // contacts that are on, or are the next of their body, at one time

struct Contact {
  bool is_flat() const { return half_length > 0; }
  bool is_on(double time) const { return begin <= time && time < end; }

  std::string name;
  int body;
  Pose placement;  // of its frame on the body
  Vec normal;      // a unit, in the world's axes
  double friction;
  double half_length, half_width;  // of a sole, along the frame's x and y; zero for a point
  double begin, end;               // in the trajectory's time; infinite where it lasts beyond the trajectory
  prioc::Schedule wrenches;        // force and torque in the world's axes; no times if none are planned
};

// In the order in which they begin.
using Stance = std::vector<Contact>;
using SharedStance = std::shared_ptr<Stance>;

}  // namespace prioc::control
