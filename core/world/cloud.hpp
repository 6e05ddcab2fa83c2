// A cloud of equal balls, in a tree of boxes along a Morton curve.
//
// The nodes of about a hand's size are its `cells`. Each has a gap of its own to a shape, as the convex pieces of a
// mesh have, so that a link between two walls feels both.
#pragma once

#include "core/world/plane_grid.hpp"

namespace prioc {

class Cloud {
 public:
  using Point = VecOf<float>;

  // A node's first child follows it, and its subtree ends before node `after`. A leaf has no subtree.
  struct Node {
    Point center, half;
    int begin, end, after;
    int cell;  // its number if it is a cell, or -1
  };

  // The tree is finest within `range` of `center`, which is where the robot can go.
  Cloud(const Point* points, int count, double radius, Vec center, double range);

  // The gap from a cell, or with -1 from all, as `gap_between` gives it. Deep inside the shape it is a rough one. If
  // `any_will_do`, it is the first that is found under `enough`. The shape is placed in the cloud's frame.
  Gap gap(const Placed& shape, const PlaneGrid& planes, int cell, double enough, bool any_will_do = false) const;

  // Marks the points whose balls are within `distance` of the shape. Says whether there is one.
  bool mark_near(const Placed& shape, const PlaneGrid& planes, double distance, std::vector<bool>& marks) const;
  Cloud without(const std::vector<bool>& marks) const;

  int size() const { return static_cast<int>(points_.size()); }
  const std::vector<Point>& points() const { return points_; }  // along the curve

  const double radius;
  std::vector<Node> nodes;
  std::vector<int> cells;  // their nodes, rising

 private:
  Extent build(const std::vector<std::uint64_t>& keys, int begin, int end, int cell_bits, bool is_in_cell);

  Vec center_;
  double range_;
  std::vector<Point> points_;
};

}  // namespace prioc
