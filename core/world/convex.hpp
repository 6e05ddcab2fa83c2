// The signed distance between two convex pieces: the twin of what prioc_ros/robot/proximity.py asks of coal.
#pragma once

#include <algorithm>
#include <limits>

#include "core/model/spatial.hpp"

namespace prioc {

// As in prioc_ros/robot/convex.py: all points within `radius` of a core.
struct Piece {
  enum Kind { box, cylinder, hull, half_space } kind;
  int joint;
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

  // To a point from the nearest one of the box about the core.
  Vec from_box(Vec point) const {
    const Vec local = (point - pose.origin) * pose.rotation, half = piece->half;
    const auto outside = [](double value, double bound) { return value - std::clamp(value, -bound, bound); };
    return pose.rotation * Vec{outside(local.x, half.x), outside(local.y, half.y), outside(local.z, half.z)};
  }
};

// The normal points from the second piece to the first, and the point lies on the first.
struct Gap {
  double distance;
  Vec normal, point;
};

// Up to four differences between a point of the first core and one of the second.
class Simplex {
 public:
  // Adds a corner, keeps only those of the part nearest to the origin, and returns that nearest point.
  Vec add(Vec on_first, Vec difference) {
    firsts_[size_] = on_first, corners_[size_] = difference;
    const int newest = size_;
    least_ = std::numeric_limits<double>::infinity();
    offer({newest}, {1}, 1);
    for (int i = 0; i < newest; ++i) {
      offer_edge(newest, i);
      for (int j = 0; j < i; ++j) offer_face(newest, i, j);
    }
    if (newest == 3 && holds_origin()) return {};
    const Simplex old = *this;
    Vec nearest;
    for (size_ = 0; size_ < count_; ++size_) {
      firsts_[size_] = old.firsts_[kept_[size_]], corners_[size_] = old.corners_[kept_[size_]];
      nearest += weights_[size_] * corners_[size_];
    }
    return nearest;
  }

  Vec on_first() const {
    Vec point;
    for (int i = 0; i < size_; ++i) point += weights_[i] * firsts_[i];
    return point;
  }

 private:
  void offer(const int (&corners)[3], const double (&weights)[3], int count) {
    Vec point;
    for (int i = 0; i < count; ++i) point += weights[i] * corners_[corners[i]];
    if (dot(point, point) >= least_) return;
    least_ = dot(point, point), count_ = count;
    std::copy_n(corners, 3, kept_), std::copy_n(weights, 3, weights_);
  }

  void offer_edge(int a, int b) {
    const Vec edge = corners_[b] - corners_[a];
    const double share = -dot(corners_[a], edge) / dot(edge, edge);
    if (share > 0 && share < 1) offer({a, b}, {1 - share, share}, 2);
  }

  void offer_face(int a, int b, int c) {
    const Vec one = corners_[b] - corners_[a], other = corners_[c] - corners_[a], normal = cross(one, other);
    const double area = dot(normal, normal);
    const double u = dot(cross(other, corners_[a]), normal) / area, v = dot(cross(corners_[a], one), normal) / area;
    if (u > 0 && v > 0 && u + v < 1) offer({a, b, c}, {1 - u - v, u, v}, 3);
  }

  bool holds_origin() const {
    const auto volume = [this](int a, int b, int c) { return dot(corners_[a], cross(corners_[b], corners_[c])); };
    const auto [low, high] = std::minmax({volume(1, 2, 3), -volume(0, 2, 3), volume(0, 1, 3), -volume(0, 1, 2)});
    return low > 1e-20 || high < -1e-20;
  }

  Vec firsts_[4], corners_[4];
  int size_ = 0, count_ = 0, kept_[3] = {};
  double least_ = 0, weights_[3] = {};
};

constexpr double overlapping = -1, touching = 1e-7;

// Between the cores, after Gilbert, Johnson and Keerthi, from a guess of the normal. It stops once they are `enough`
// apart.
inline Gap core_distance(const Placed& first, const Placed& second, Vec normal, double enough) {
  Simplex simplex;
  Gap gap{std::numeric_limits<double>::infinity(), normal, {}};
  double proven = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Vec on_first = first.furthest(-1 * gap.normal), difference = on_first - second.furthest(gap.normal);
    proven = std::max(proven, dot(difference, gap.normal));
    if (proven >= enough) return {proven, gap.normal, on_first};
    if (gap.distance - proven < 1e-10) break;
    const Vec nearest = simplex.add(on_first, difference);
    const double distance = norm(nearest);
    if (distance < touching) return {overlapping, gap.normal, on_first};
    if (distance >= gap.distance) break;
    gap = {distance, (1 / distance) * nearest, simplex.on_first()};
  }
  // Only a slab that was seen to be empty counts, so that rounding can never make a distance too large.
  return {proven > 0 ? proven : overlapping, gap.normal, gap.point};
}

// How deep the cores overlap. Moved just apart along a normal, their nearest points give a better normal.
inline Gap core_depth(const Placed& first, const Placed& second, Vec normal) {
  const auto across = [&](Vec along) {
    const Vec on_first = first.furthest(-1 * along);
    return Gap{dot(on_first - second.furthest(along), along), along, on_first};
  };
  Gap best = across(normal);
  for (const Mat& axes : {first.pose.rotation, second.pose.rotation})
    for (const Vec& axis : {axes.x, axes.y, axes.z})
      for (const double sign : {1.0, -1.0})
        if (const Gap gap = across(sign * axis); gap.distance > best.distance) best = gap;
  for (int iteration = 0; iteration < 20; ++iteration) {
    const Vec shift = (1e-3 - best.distance) * best.normal;
    const Placed moved{first.piece, {first.pose.rotation, first.pose.origin + shift}};
    const Gap apart = core_distance(moved, second, best.normal, 1);
    const double gain = across(apart.normal).distance - best.distance;
    if (apart.distance < 0 || gain < -1e-6) break;
    best = {best.distance + gain, apart.normal, apart.point - shift};
    if (gain < 1e-8) break;
  }
  return best;
}

// Exact below `enough`, and otherwise any figure that is no less. Unless `deep`, any negative one in overlap.
inline Gap gap_between(const Placed& first, const Placed& second, double enough, bool deep = true) {
  const double radii = first.piece->radius + second.piece->radius;
  Gap gap;
  if (second.piece->kind == Piece::half_space) {
    const Vec normal = second.pose.rotation.z, point = first.furthest(-1 * normal);
    gap = {dot(point - second.pose.origin, normal), normal, point};
  } else {
    Vec guess = second.from_box(first.pose.origin);
    if (norm(guess) + first.piece->radius - first.piece->reach - radii >= enough && norm(guess) > 0)
      return {enough, {}, {}};
    guess = norm(guess) > touching ? (1 / norm(guess)) * guess : second.pose.rotation.z;
    gap = core_distance(first, second, guess, std::max(enough + radii, touching));
    if (gap.distance < 0 && deep) gap = core_depth(first, second, guess);
  }
  return {gap.distance - radii, gap.normal, gap.point - first.piece->radius * gap.normal};
}

}  // namespace prioc
