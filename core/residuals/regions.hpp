// Signed distances to simple solids, negative inside, with their gradients and Hessians.
#pragma once

#include <algorithm>

#include "core/model/spatial.hpp"

namespace prioc {

// In metres: nearer than the first, a direction is rounding; the second caps the curvature at an edge or a corner.
constexpr double tiny_distance = 1e-12, sharpest_radius = 1e-6;

struct Distance {
  double value;
  Vec normal;
  Mat hessian;
};

// One of three solids in its own axes, grown by a radius. If `revolved`, it is a profile in (radius, 0, z).
struct Solid {
  enum class Kind { box, half_space, wedge };

  Kind kind;
  Vec extent;  // a box's half size, or the normal of a half space or of a wedge's side
  double radius;
  bool revolved, outside;
  Pose placement;

  Distance distance(Vec point) const {
    const Mat& axes = placement.rotation;
    const Vec local = (point - placement.origin) * axes;
    const Distance own = revolved ? swept(local) : plain(local);
    const double sign = outside ? -1.0 : 1.0;
    return {sign * (own.value - radius), sign * (axes * own.normal), sign * (axes * own.hessian * transposed(axes))};
  }

 private:
  static Distance length(Vec vector, Vec varying) {
    const double value = norm(vector);
    const Vec normal = value > tiny_distance ? 1 / value * vector : Vec{1, 0, 0};
    return {value, normal, 1 / std::max(value, sharpest_radius) * (diagonal(varying) - outer(normal, normal))};
  }

  Distance plain(Vec point) const {
    if (kind == Kind::box) return to_box(point);
    if (kind == Kind::wedge && dot(point, {-extent.z, 0, extent.x}) < 0) return length(point, {1, 0, 1});
    return {dot(point, extent), extent, {}};
  }

  Distance to_box(Vec point) const {
    double excess[3], outward[3], varying[3], face[3] = {};
    for (int axis = 0; axis < 3; ++axis) {
      excess[axis] = std::abs(point[axis]) - extent[axis];
      outward[axis] = (point[axis] < 0 ? -1 : 1) * std::max(excess[axis], 0.0);
      varying[axis] = excess[axis] > 0;
    }
    const int nearest = static_cast<int>(std::max_element(excess, excess + 3) - excess);
    if (excess[nearest] > tiny_distance) return length(vec(outward), vec(varying));
    face[nearest] = point[nearest] < 0 ? -1 : 1;
    return {excess[nearest], vec(face), {}};
  }

  Distance swept(Vec point) const {
    const Distance radial = length({point.x, point.y, 0}, {1, 1, 0}), flat = plain({radial.value, 0, point.z});
    const Mat basis{radial.normal, {}, {0, 0, 1}};
    return {flat.value, basis * flat.normal, basis * flat.hessian * transposed(basis) + flat.normal.x * radial.hessian};
  }
};

}  // namespace prioc
