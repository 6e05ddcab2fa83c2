// A convex shape or a cloud, on a body of the robot or round it. It never changes, so worlds and threads share it.
#pragma once

#include <memory>
#include <optional>

#include "core/model/schedule.hpp"
#include "core/world/cloud.hpp"
#include "core/world/cover.hpp"

namespace prioc {

struct Piece {
  // A `motion` has the offsets of a piece that is not on the robot.
  Piece(Convex convex, int carrier, const Pose& on_body, std::optional<Schedule> offsets = {})
      : shape(std::move(convex)), joint(carrier), placement(on_body), motion(std::move(offsets)), planes(shape) {
    if (joint >= 0) cover = cover_of(shape);
  }

  // Its `shape` is then one of its balls.
  explicit Piece(std::shared_ptr<const Cloud> balls, std::optional<Schedule> offsets = {})
      : Piece({Convex::box, {}, balls->radius}, -1, {}, std::move(offsets)) {
    cloud = std::move(balls);
  }

  Vec offset_at(double time) const {
    double parts[3] = {};
    if (motion) motion->sample(time, 3, [&](size_t axis, double value) { parts[axis] = value; });
    return vec(parts);
  }

  // Given the pose of its joint's body.
  Placed at(const Pose& body, double time) const {
    return {&shape, joint < 0 ? Pose{placement.rotation, placement.origin + offset_at(time)} : body * placement};
  }

  Convex shape;
  int joint;  // that carries it, or -1 for the base
  Pose placement;
  std::optional<Schedule> motion;
  std::shared_ptr<const Cloud> cloud;
  std::vector<Ball> cover;  // if it is on the robot
  PlaneGrid planes;
};

using SharedPiece = std::shared_ptr<Piece>;

}  // namespace prioc
