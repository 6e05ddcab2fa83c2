#include "core/world/vertices.hpp"

#include <array>
#include <functional>
#include <numeric>

namespace prioc {

Vertices::Vertices(std::vector<Vec> points) : points_(std::move(points)) {
  if (points_.size() > few_points) {
    for (int axis = 0; axis < 3; ++axis)
      for (double side : {1, -1}) list_face(axis, side);
    return;
  }
  std::vector<int> all(points_.size());
  std::iota(all.begin(), all.end(), 0);
  list(all);
}

// Height is linear in the direction. So a corner that is no higher than another at all four corners of a cell is no
// higher anywhere in it.
void Vertices::list_face(int axis, double side) {
  std::vector<std::array<double, 4>> heights(points_.size());
  std::vector<int> kept;
  for (int row = 0; row < cells; ++row)
    for (int column = 0; column < cells; ++column) {
      std::array<int, 4> highest{};
      for (int at = 0; at < size(); ++at) {
        const Vec point{points_[at][axis], points_[at][(axis + 1) % 3], points_[at][(axis + 2) % 3]};
        for (int k = 0; k < 4; ++k) {
          heights[at][k] = dot(point, {side, 2.0 * (row + k / 2) / cells - 1, 2.0 * (column + k % 2) / cells - 1});
          if (heights[at][k] > heights[highest[k]][k]) highest[k] = at;
        }
      }
      kept.clear();
      for (int at = 0; at < size(); ++at) {
        const auto hides = [&](int other) {
          return std::equal(heights[at].begin(), heights[at].end(), heights[other].begin(), std::less_equal<>());
        };
        const bool is_highest = std::find(highest.begin(), highest.end(), at) != highest.end();
        if (is_highest || std::none_of(highest.begin(), highest.end(), hides)) kept.push_back(at);
      }
      list(kept);
    }
}

void Vertices::list(const std::vector<int>& corners) {
  for (size_t first = 0; first < corners.size(); first += Lanes::count) {
    packs_.emplace_back();
    for (int lane = 0; lane < Lanes::count; ++lane)
      set_lane(packs_.back(), lane, points_[corners[std::min(first + lane, corners.size() - 1)]]);
  }
  starts_.push_back(static_cast<int>(packs_.size()));
}

}  // namespace prioc
