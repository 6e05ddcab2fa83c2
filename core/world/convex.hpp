// Convex pieces, and the signed distance between two of them.
#pragma once

#include <algorithm>

#include "core/model/spatial.hpp"

namespace prioc {

// All points within `radius` of a core, which fits in the box ±`half`. The whole lies within `reach` of its origin.
struct Piece {
  enum Kind { box, cylinder, hull, half_space } kind;
  int joint;  // that carries it, or -1 for the base
  Pose placement;
  Vec half;
  double radius, reach;
  std::vector<Vec> vertices;

  // The point of the core that lies furthest along a direction, in the piece's own axes.
  Vec furthest(Vec along) const {
    if (kind == hull) {
      const Vec* best = vertices.data();
      double highest = dot(*best, along);
      for (const Vec& vertex : vertices)
        if (const double height = dot(vertex, along); height > highest) highest = height, best = &vertex;
      return *best;
    }
    if (kind == half_space) return {};
    const double top = std::copysign(half.z, along.z);
    if (kind == box) return {std::copysign(half.x, along.x), std::copysign(half.y, along.y), top};
    const double across = std::sqrt(along.x * along.x + along.y * along.y), scale = across > 0 ? half.x / across : 0;
    return {scale * along.x, scale * along.y, top};
  }
};

struct Placed {
  const Piece* piece;
  Pose pose;

  Vec furthest(Vec along) const { return pose.rotation * piece->furthest(along * pose.rotation) + pose.origin; }
};

// The normal points from the second piece to the first, and the point lies on the first.
struct Gap {
  double distance;
  Vec normal, point;
};

// The width of the empty slab across a unit normal: the distance is no less. A half space takes only its own normal.
Gap gap_across(const Placed& first, const Placed& second, Vec normal);

// Exact below `enough`, and otherwise any figure that is no less. Unless `deep`, any negative one in overlap.
Gap gap_between(const Placed& first, const Placed& second, double enough, bool deep = true);

}  // namespace prioc
