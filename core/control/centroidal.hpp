// The centre of mass of a floating robot, and torques about it.
#pragma once

#include "core/control/stance.hpp"
#include "core/model/kinematics.hpp"

namespace prioc::control {

inline Vec center_of(const Kinematics& kinematics) {
  const Tree& tree = kinematics.tree;
  Vec moment;
  double mass = 0;
  for (int body = 0; body < tree.count(); ++body) {
    const Pose& world = kinematics.world(body);
    moment += tree.bodies[body].mass * (world.rotation * tree.bodies[body].center + world.origin);
    mass += tree.bodies[body].mass;
  }
  return 1 / mass * moment;
}

// From the efforts of the base: a force, and a torque's parts along the axes of its angles.
inline Vec torque_about(const Vec& center, const Kinematics& kinematics, const double* efforts) {
  const Vec yaw = kinematics.twists[3].angular, pitch = kinematics.twists[4].angular;
  const Vec roll = kinematics.twists[5].angular;
  const Mat dual{cross(pitch, roll), cross(roll, yaw), cross(yaw, pitch)};
  return 1 / dot(yaw, dual.x) * (dual * vec(efforts + 3)) +
         cross(kinematics.world(base_size - 1).origin - center, vec(efforts));
}

// Three rows of a matrix times a vector.
inline Vec rows_times(const double* rows, const double* vector, int size) {
  return {dot(rows, vector, size), dot(rows + size, vector, size), dot(rows + 2 * size, vector, size)};
}

}  // namespace prioc::control
