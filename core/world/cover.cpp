#include "core/world/cover.hpp"

namespace prioc {
namespace {

constexpr double most_slices = 8;
constexpr double slice_length = 1.0;  // times the shape's radius across: a ball then stands out by an eighth of that

// A slice of a hull is the hull of the corners in it, and of the points where a line between two corners leaves it.
Ball ball_about_slice(const Vertices& corners, int axis, double low, double high) {
  std::vector<Ball> points;
  for (int one = 0; one < corners.size(); ++one) {
    const Vec from = corners[one];
    if (from[axis] >= low && from[axis] <= high) points.push_back({rough(from), 0});
    for (int other = 0; other < corners.size(); ++other)
      for (double cut : {low, high})
        if (const Vec to = corners[other]; from[axis] < cut && to[axis] > cut)
          points.push_back({rough(from + (cut - from[axis]) / (to[axis] - from[axis]) * (to - from)), 0});
  }
  return ball_about(points);
}

}  // namespace

Ball ball_about(const std::vector<Ball>& balls) {
  if (balls.empty()) return {{}, 0};
  Extent extent;
  for (const Ball& ball : balls)
    for (double side : {-1, 1}) extent.include(Vec::of(ball.center) + side * ball.radius * Vec{1, 1, 1});
  double radius = 0;
  for (const Ball& ball : balls) radius = std::max(radius, norm(Vec::of(ball.center) - extent.center()) + ball.radius);
  return {rough(extent.center()), static_cast<float>(radius)};
}

std::vector<Ball> cover_of(const Convex& shape) {
  const Vec half = shape.half;
  const int axis = half.z >= std::max(half.x, half.y) ? 2 : half.y > half.x;
  const bool is_round = shape.kind == Convex::cylinder && axis == 2;
  const double across = is_round ? half.x : std::hypot(half[(axis + 1) % 3], half[(axis + 2) % 3]);
  const double wanted = std::ceil(2 * half[axis] / (slice_length * (across + shape.radius) + 1e-9));
  const int count = static_cast<int>(std::clamp(wanted, 1.0, most_slices));
  const double length = 2 * half[axis] / count;
  std::vector<Ball> balls;
  for (int slice = 0; slice < count; ++slice) {
    const double low = slice * length - half[axis], middle = low + length / 2;
    if (shape.kind == Convex::hull)
      balls.push_back(ball_about_slice(shape.vertices, axis, low - 1e-9, low + length + 1e-9));
    else
      balls.push_back({rough(middle * Vec{1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)}),
                       static_cast<float>(std::hypot(across, length / 2))});
    balls.back().radius += static_cast<float>(shape.radius);
  }
  return balls;
}

}  // namespace prioc
