// The distance of a point from a convex shape: a close lower bound at once, or exactly.
//
// Each cell of a grid about the shape has the plane that touches the shape where it is nearest to the cell's middle.
// All of the shape lies behind any such plane. A cell is filled when it is first asked for, by any thread, and always
// with the same word.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <mutex>

#include "core/world/convex.hpp"

namespace prioc {

inline Gap gap_to_point(const Placed& placed, Vec point, double enough) {
  static const Convex dot(Convex::box, {});
  return gap_between(placed, {&dot, {Mat::scaling(1), point}}, enough);
}

class PlaneGrid {
 public:
  // The normal points outward, and is no longer than 1.
  struct Plane {
    Vec normal;
    double height;

    double distance(Vec point) const { return dot(normal, point) - height; }
  };

  explicit PlaneGrid(const Convex& shape)
      : shape_(shape), corner_(shape.half + (shape.radius + border) * Vec{1, 1, 1}) {
    scale_ = {cells / (2 * corner_.x), cells / (2 * corner_.y), cells / (2 * corner_.z)};
  }

  // Call this before `at`. Most shapes never meet a cloud, and so take no memory.
  void prepare() const {
    std::call_once(prepared_, [this] { words_ = std::vector<std::atomic<std::uint64_t>>(cells * cells * cells); });
  }

  // For a point in the shape's own frame.
  Plane at(Vec point) const {
    const auto place = [&](int axis) {
      return static_cast<int>(std::min(std::max((point[axis] + corner_[axis]) * scale_[axis], 0.0), cells - 1.0));
    };
    const int x = place(0), y = place(1), z = place(2);
    std::atomic<std::uint64_t>& cell = words_[(x * cells + y) * cells + z];
    std::uint64_t word = cell.load(std::memory_order_relaxed);
    if (!word) {
      word = packed(Vec{(x + 0.5) / scale_.x, (y + 0.5) / scale_.y, (z + 0.5) / scale_.z} - corner_);
      cell.store(word, std::memory_order_relaxed);
    }
    std::int16_t parts[4];
    std::memcpy(parts, &word, sizeof word);
    return {normal_of(parts), parts[3] * unit * shape_.reach};
  }

  // Whether a point whose plane gives this `distance` is surely less than `within` from the shape, which is not above
  // zero. Beyond the grid a plane only gives a lower bound.
  bool is_surely_within(Vec point, double distance, double within) const {
    const bool is_covered =
        std::abs(point.x) < corner_.x && std::abs(point.y) < corner_.y && std::abs(point.z) < corner_.z;
    return is_covered && distance < within - 2 * norm(corner_) / cells;
  }

 private:
  static constexpr int cells = 24;        // along each axis
  static constexpr double border = 0.02;  // m about the shape. Further out, the outer cells serve
  static constexpr double unit = 1.0 / 32000;

  static Vec normal_of(const std::int16_t* parts) { return {parts[0] * unit, parts[1] * unit, parts[2] * unit}; }

  __attribute__((noinline)) std::uint64_t packed(Vec middle) const {
    const Vec inward = gap_to_point({&shape_, {}}, middle, HUGE_VAL).normal;
    std::int16_t parts[4];
    for (int axis = 0; axis < 3; ++axis) parts[axis] = static_cast<std::int16_t>(-inward[axis] / unit);
    const Vec normal = normal_of(parts);
    const double height = dot(normal, shape_.furthest(normal)) + shape_.radius;
    parts[3] = static_cast<std::int16_t>(std::ceil(height / (unit * shape_.reach + 1e-300)));
    std::uint64_t word;
    std::memcpy(&word, parts, sizeof word);
    return word;
  }

  const Convex& shape_;
  Vec corner_, scale_;
  mutable std::once_flag prepared_;
  mutable std::vector<std::atomic<std::uint64_t>> words_;
};

}  // namespace prioc
