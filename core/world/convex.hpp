// Convex shapes, and the signed distance between two of them.
#pragma once

#include <algorithm>

#include "core/world/vertices.hpp"

namespace prioc {

inline VecOf<float> rough(Vec v) { return {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)}; }
inline PoseOf<float> rough(const Pose& pose) {
  return {{rough(pose.rotation.x), rough(pose.rotation.y), rough(pose.rotation.z)}, rough(pose.origin)};
}

// All points within `radius` of a core, which fits in the box ±`half`. The whole lies within `reach` of its origin.
struct Convex {
  enum Kind { box, cylinder, hull, half_space };

  Convex(Kind of, Vec extent, double rounding = 0, const std::vector<Vec>& corners = {})
      : kind(of), half(extent), radius(rounding), vertices(corners) {
    reach = radius + (kind == hull ? 0 : kind == cylinder ? std::hypot(half.x, half.z) : norm(half));
    for (const Vec& corner : corners) reach = std::max(reach, radius + norm(corner));
  }

  Kind kind;
  Vec half;
  double radius, reach;
  Vertices vertices;

  // The point of the core that lies furthest along a direction, in its own axes.
  Vec furthest(Vec along) const {
    if (kind == hull) return vertices.furthest(along);
    if (kind == half_space) return {};
    const double top = std::copysign(half.z, along.z);
    if (kind == box) return {std::copysign(half.x, along.x), std::copysign(half.y, along.y), top};
    const double across = std::sqrt(along.x * along.x + along.y * along.y), scale = across > 0 ? half.x / across : 0;
    return {scale * along.x, scale * along.y, top};
  }
};

struct Placed {
  const Convex* shape;
  Pose pose;

  Vec furthest(Vec along) const { return pose.rotation * shape->furthest(along * pose.rotation) + pose.origin; }
};

// The normal points from the second shape to the first, and the point lies on the first.
struct Gap {
  double distance;
  Vec normal, point;
};

// The corners of two shapes between which their distance lay, each in its shape's own axes. A query of the same pair in
// a nearby posture starts from them, and so takes fewer steps.
struct Witness {
  int size = 0;
  Vec on_first[3], on_second[3];
  Vec normal;                      // in their place, of a pair that was far enough apart, or zero
  double exact_within = HUGE_VAL;  // a distance may be too small by a hundredth of what it has beyond this
};

// The width of the empty slab across a unit normal: the distance is no less. A half space takes only its own normal.
Gap gap_across(const Placed& first, const Placed& second, Vec normal);

// Exact below `enough`, and otherwise any figure that is no less. Unless `deep`, any negative one in overlap.
Gap gap_between(const Placed& first, const Placed& second, double enough, bool deep = true, Witness* witness = nullptr);

// Whether the distance is at least `least`. `normal` is a guess, or zero, and is left as a better one.
bool are_apart(const Placed& first, const Placed& second, double least, Vec& normal);

}  // namespace prioc
