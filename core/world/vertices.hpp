// The corners of a hull, and which of them lies furthest along a direction.
//
// A cube's faces are cut into cells, and each cell lists the few corners that can be furthest along a direction through
// it.
#pragma once

#include "core/model/spatial.hpp"

namespace prioc {

class Vertices {
 public:
  Vertices(std::vector<Vec> points = {});

  int size() const { return static_cast<int>(points_.size()); }
  Vec operator[](int index) const { return points_[index]; }

  Vec furthest(Vec along) const {
    const int cell = starts_.size() > 2 ? cell_of(along) : 0;
    const VecOf<Lanes>*packs = &packs_[starts_[cell]], direction = VecOf<Lanes>::of(along);
    Lanes highest = dot(packs[0], direction), best, place;
    for (int at = 1, count = starts_[cell + 1] - starts_[cell]; at < count; ++at) {
      const Lanes height = dot(packs[at], direction);
      place += 1.0, best = where(height > highest, place, best), highest = max(height, highest);
    }
    int lane = 0;
    for (int other = 1; other < Lanes::count; ++other) lane = highest.raw[other] > highest.raw[lane] ? other : lane;
    return lane_of(packs[static_cast<int>(best.raw[lane])], lane);
  }

 private:
  static constexpr int cells = 4;           // along each edge of the cube
  static constexpr size_t few_points = 24;  // so many are looked through as fast as a cell is found

  static int cell_of(Vec along) {
    const double parts[] = {along.x, along.y, along.z, along.x, along.y};
    const double x = std::abs(along.x), y = std::abs(along.y), z = std::abs(along.z);
    const int axis = z > std::max(x, y) ? 2 : y > x;
    const double scale = cells / 2.0 / std::abs(parts[axis]);
    // In this order, a direction of zero or NaN gives the first cell.
    const auto place = [&](int other) {
      return static_cast<int>(std::min(std::max(0.0, parts[axis + other] * scale + cells / 2.0), cells - 1.0));
    };
    return ((2 * axis + (parts[axis] < 0)) * cells + place(1)) * cells + place(2);
  }

  void list_face(int axis, double side);
  void list(const std::vector<int>& corners);

  std::vector<Vec> points_;
  std::vector<VecOf<Lanes>> packs_;  // cell after cell. Past a cell's last corner, the lanes repeat it
  std::vector<int> starts_{0};       // each cell's first pack, and last the number of packs
};

}  // namespace prioc
