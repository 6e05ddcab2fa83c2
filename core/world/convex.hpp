// Convex pieces, and the signed distance between two of them.
#pragma once

#include <algorithm>

#include "core/model/spatial.hpp"

namespace prioc {

// The corners of a hull, one in each lane. Past the last, the lanes repeat it.
class Vertices {
 public:
  Vertices(const std::vector<Vec>& points = {}) : packs_((points.size() + Lanes::count - 1) / Lanes::count) {
    for (size_t at = 0; at < packs_.size() * Lanes::count; ++at) {
      const Vec& point = points[std::min(at, points.size() - 1)];
      auto& [x, y, z] = packs_[at / Lanes::count];
      x.raw[at % Lanes::count] = point.x, y.raw[at % Lanes::count] = point.y, z.raw[at % Lanes::count] = point.z;
    }
  }

  bool empty() const { return packs_.empty(); }

  Vec furthest(Vec along) const {
    const auto direction = VecOf<Lanes>::of(along);
    Lanes highest = dot(packs_[0], direction), best, place;
    for (size_t at = 1; at < packs_.size(); ++at) {
      const Lanes height = dot(packs_[at], direction);
      place += 1.0, best = where(height > highest, place, best), highest = max(height, highest);
    }
    int lane = 0;
    for (int other = 1; other < Lanes::count; ++other) lane = highest.raw[other] > highest.raw[lane] ? other : lane;
    const auto& [x, y, z] = packs_[static_cast<size_t>(best.raw[lane])];
    return {x.raw[lane], y.raw[lane], z.raw[lane]};
  }

 private:
  std::vector<VecOf<Lanes>> packs_;
};

// All points within `radius` of a core, which fits in the box ±`half`. The whole lies within `reach` of its origin.
struct Piece {
  enum Kind { box, cylinder, hull, half_space } kind;
  int joint;  // that carries it, or -1 for the base
  Pose placement;
  Vec half;
  double radius, reach;
  Vertices vertices;

  // The point of the core that lies furthest along a direction, in the piece's own axes.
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
  const Piece* piece;
  Pose pose;

  Vec furthest(Vec along) const { return pose.rotation * piece->furthest(along * pose.rotation) + pose.origin; }
};

// The normal points from the second piece to the first, and the point lies on the first.
struct Gap {
  double distance;
  Vec normal, point;
};

// The corners of two pieces between which their distance lay, each in its piece's own axes. A query of the same pair in
// a nearby posture starts from them, and so takes fewer steps.
struct Witness {
  int size = 0;
  Vec on_first[3], on_second[3];
};

// The width of the empty slab across a unit normal: the distance is no less. A half space takes only its own normal.
Gap gap_across(const Placed& first, const Placed& second, Vec normal);

// Exact below `enough`, and otherwise any figure that is no less. Unless `deep`, any negative one in overlap.
Gap gap_between(const Placed& first, const Placed& second, double enough, bool deep = true, Witness* witness = nullptr);

}  // namespace prioc
