#include "core/world/cloud.hpp"

#include <numeric>

namespace prioc {
namespace {

constexpr int bits = 10;           // of a Morton code, for each axis
constexpr int leaf_size = 24;      // points
constexpr double cell_size = 0.1;  // m, at least
constexpr double rounding = 1e-6;  // of a coordinate, relative

std::uint64_t spread(std::uint32_t x) {
  x = (x | x << 16) & 0x030000ff, x = (x | x << 8) & 0x0300f00f, x = (x | x << 4) & 0x030c30c3;
  return (x | x << 2) & 0x09249249;
}

// By the Morton code in their upper halves.
void radix_sort(std::vector<std::uint64_t>& keys) {
  std::vector<std::uint64_t> sorted(keys.size());
  for (int shift = 32; shift < 32 + 3 * bits; shift += bits) {
    const auto digit = [shift](std::uint64_t key) { return key >> shift & ((1 << bits) - 1); };
    std::vector<int> places(1 << bits);
    for (std::uint64_t key : keys) ++places[digit(key)];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0);
    for (std::uint64_t key : keys) sorted[places[digit(key)]++] = key;
    keys.swap(sorted);
  }
}

// Lower bounds on the distance of a placed shape from what is in a cloud.
struct Bound {
  const Placed& shape;
  const PlaneGrid& planes;

  double of(const Cloud::Point& point) const {
    const Vec local = shape.pose.local(Vec::of(point));
    return planes.at(local).distance(local);
  }

  double of(const Cloud::Node& node) const {
    const Vec local = shape.pose.local(Vec::of(node.center));
    const PlaneGrid::Plane plane = planes.at(local);
    const auto [x, y, z] = shape.pose.rotation * plane.normal;
    return plane.distance(local) - dot({std::abs(x), std::abs(y), std::abs(z)}, Vec::of(node.half));
  }
};

}  // namespace

Cloud::Cloud(const Point* points, int count, double ball_radius, Vec center, double range)
    : radius(ball_radius), center_(center), range_(range), points_(count) {
  if (!count) return;
  if (std::isinf(range)) {
    Extent all;
    for (int at = 0; at < count; ++at) all.include(Vec::of(points[at]));
    center = all.center(), range = std::max({all.half().x, all.half().y, all.half().z, cell_size});
  }
  const double scale = (1 << bits) / (2 * range);
  std::vector<std::uint64_t> keys(count);
  for (int at = 0; at < count; ++at) {
    const Vec place = scale * (Vec::of(points[at]) - center + range * Vec{1, 1, 1});
    const auto code = [](double along) { return spread(int(std::min(std::max(along, 0.0), (1 << bits) - 1.0))); };
    keys[at] = (code(place.x) | code(place.y) << 1 | code(place.z) << 2) << 32 | at;
  }
  radix_sort(keys);
  for (int at = 0; at < count; ++at) points_[at] = points[static_cast<std::uint32_t>(keys[at])];
  const int cell_bits = static_cast<int>(std::clamp(std::ceil(3 * std::log2(cell_size * scale)), 0.0, 3.0 * bits));
  nodes.reserve(4 * count / leaf_size);
  build(keys, 0, count, cell_bits, false);
}

Extent Cloud::build(const std::vector<std::uint64_t>& keys, int begin, int end, int cell_bits, bool is_in_cell) {
  const int index = static_cast<int>(nodes.size());
  const std::uint64_t differing = (keys[begin] ^ keys[end - 1]) >> 32;
  const bool is_cell = !is_in_cell && differing >> cell_bits == 0;
  nodes.push_back({{}, {}, begin, end, 0, is_cell ? static_cast<int>(cells.size()) : -1});
  if (is_cell) cells.push_back(index);
  Extent extent;
  if ((is_in_cell |= is_cell) && end - begin <= leaf_size) {
    for (int at = begin; at < end; ++at) extent.include(Vec::of(points_[at]));
  } else {
    int middle = (begin + end) / 2;
    if (differing) {
      const int bit = 32 + 63 - __builtin_clzll(differing);
      const auto is_low = [bit](std::uint64_t key) { return !(key >> bit & 1); };
      middle = static_cast<int>(std::partition_point(&keys[begin], &keys[end - 1], is_low) - keys.data());
    }
    extent = build(keys, begin, middle, cell_bits, is_in_cell);
    const Extent other = build(keys, middle, end, cell_bits, is_in_cell);
    extent.include(other.low), extent.include(other.high);
  }
  const double slack = rounding * (norm(extent.center()) + norm(extent.half()));
  Node& node = nodes[index];
  node.center = rough(extent.center()), node.half = rough(extent.half() + slack * Vec{1, 1, 1});
  node.after = static_cast<int>(nodes.size());
  return extent;
}

// Best first: the node or point of the least bound is opened or measured, until no bound is under the best gap.
Gap Cloud::gap(const Placed& shape, const PlaneGrid& planes, int cell, double enough, bool any_will_do) const {
  struct Entry {
    double bound;
    int index;  // of a node, or its complement for a point
    bool operator<(const Entry& other) const { return bound > other.bound; }
  };
  thread_local std::vector<Entry> heap_of_thread;
  std::vector<Entry>& heap = heap_of_thread;
  const Bound bound{shape, planes};
  Gap best{enough, {}, {}};
  const auto offer = [&](double distance, int index) {
    if (distance - radius < best.distance) heap.push_back({distance, index}), std::push_heap(heap.begin(), heap.end());
  };
  heap.clear();
  if (const int root = cell < 0 ? 0 : cells[cell]; size()) offer(bound.of(nodes[root]), root);
  while (!heap.empty() && heap.front().bound - radius < best.distance) {
    const auto [least, index] = heap.front();
    std::pop_heap(heap.begin(), heap.end()), heap.pop_back();
    if (index >= 0) {
      if (const Node& node = nodes[index]; node.after == index + 1)
        for (int at = node.begin; at < node.end; ++at) offer(bound.of(points_[at]), ~at);
      else
        for (int child : {index + 1, nodes[index + 1].after}) offer(bound.of(nodes[child]), child);
      continue;
    }
    const Vec point = Vec::of(points_[~index]);
    if (least < 0 && planes.is_surely_within(shape.pose.local(point), least, 0)) {
      const Vec outward = shape.pose.rotation * planes.at(shape.pose.local(point)).normal;
      return {least - radius, -1 * outward, point - least * outward};
    }
    Gap found = gap_to_point(shape, point, best.distance + radius + 1e-9);
    if ((found.distance -= radius) >= best.distance) continue;
    best = found;
    if (any_will_do) break;
  }
  return best;
}

bool Cloud::mark_near(const Placed& shape, const PlaneGrid& planes, double distance, std::vector<bool>& marks) const {
  const Bound bound{shape, planes};
  const double within = distance + radius;
  bool found = false;
  for (int index = 0; index < static_cast<int>(nodes.size());) {
    const Node& node = nodes[index];
    const bool is_near = bound.of(node) < within;
    for (int at = node.begin; is_near && node.after == index + 1 && at < node.end; ++at)
      if (const double least = bound.of(points_[at]); least < within && !marks[at]) {
        const bool is_surely_near =
            planes.is_surely_within(shape.pose.local(Vec::of(points_[at])), least, std::min(within, 0.0));
        marks[at] = is_surely_near || gap_to_point(shape, Vec::of(points_[at]), within + 1e-9).distance < within;
        found |= marks[at];
      }
    index = is_near ? index + 1 : node.after;
  }
  return found;
}

Cloud Cloud::without(const std::vector<bool>& marks) const {
  std::vector<Point> kept;
  kept.reserve(size());
  for (int at = 0; at < size(); ++at)
    if (!marks[at]) kept.push_back(points_[at]);
  return {kept.data(), static_cast<int>(kept.size()), radius, center_, range_};
}

}  // namespace prioc
