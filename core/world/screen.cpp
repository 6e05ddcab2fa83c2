#include "core/world/screen.hpp"

namespace prioc {
namespace {

using Point = VecOf<Floats>;

constexpr double rounding = 1e-6;  // of a length in single precision, after a few operations

// The squared distance of a point from the box ±half, less the square of a reach: negative if the box is within it.
PRIOC_INLINE Floats beyond_box(const Point& point, const Point& half, const Floats& reach) {
  const Point outside{positive_part(abs(point.x) - half.x), positive_part(abs(point.y) - half.y),
                      positive_part(abs(point.z) - half.z)};
  return dot(outside, outside) - reach * reach;
}

PRIOC_INLINE Floats beyond_shape(const Point& point, const Convex& shape, const Floats& reach) {
  return shape.kind == Convex::half_space ? point.z - reach : beyond_box(point, Point::of(shape.half), reach);
}

// The lanes in which `beyond` is negative for a ball of the piece's cover, given its centre and its reach.
template <class Beyond>
PRIOC_INLINE unsigned near_cover(const Piece& piece, const PoseOf<Floats>& pose, const Floats& room, Beyond beyond) {
  Floats least = 1.0;
  for (const Ball& ball : piece.cover)
    least = min(least, beyond(pose.rotation * Point::of(ball.center) + pose.origin, room + ball.radius));
  return negative_lanes(least);
}

}  // namespace

Screen::Screen(const World& world)
    : positions(world.joints), growth(world.pieces.size()), world_(world), kinematics_(*world.tree) {
  poses_.reserve(world.pieces.size());
  for (const SharedPiece& piece : world.pieces) {
    double size = norm(piece->placement.origin) + piece->shape.reach;
    if (piece->motion) {
      moving_.push_back(static_cast<int>(poses_.size()));
      for (double offset : piece->motion->table) size = std::max(size, std::abs(offset));
    }
    poses_.push_back(PoseOf<Floats>::of(piece->placement)), slacks_.push_back(2 * rounding * size);
  }
  for (const Pose& placement : world.tree->placements) length_ += norm(placement.origin);
}

void Screen::set_time(int lane, double time) {
  for (int index : moving_) set_lane(poses_[index].origin, lane, world_.pieces[index]->at({}, time).pose.origin);
}

PRIOC_INLINE void Screen::screen_cloud(int pair, const Floats& room, unsigned lanes) {
  const Piece& piece = world_.first(pair);
  PoseOf<Floats> pose = poses_[world_.pairs[pair].first];
  pose.origin = pose.origin - poses_[world_.pairs[pair].second].origin;
  const Floats reach = room + piece.shape.reach;
  const std::vector<Cloud::Node>& nodes = world_.second(pair).cloud->nodes;
  for (int index = 0; index < static_cast<int>(nodes.size());) {
    const Cloud::Node& node = nodes[index];
    const Point center = Point::of(node.center), half = Point::of(node.half);
    unsigned found = lanes & negative_lanes(beyond_box(pose.origin - center, half, reach));
    index = found && node.cell < 0 ? index + 1 : node.after;
    if (!found || node.cell < 0) continue;
    found &= near_cover(piece, pose, room, [&](const Point& middle, const Floats& within) {
      return beyond_box(middle - center, half, within);
    });
    if (found) near_.push_back({pair, node.cell, found});
  }
}

PRIOC_WIDEST void Screen::screen(const double* within, unsigned lanes, double slack) {
  kinematics_.move_to(positions.data());
  for (size_t index = 0; index < poses_.size(); ++index)
    if (const Piece& piece = *world_.pieces[index]; piece.joint >= 0)
      poses_[index] = kinematics_.world(piece.joint) * PoseOf<Floats>::of(piece.placement);
  for (int pair = 0, count = world_.pair_count(); pair < count; ++pair) {
    if (within[pair] == -HUGE_VAL) continue;
    int outer = world_.pairs[pair].first, inner = world_.pairs[pair].second;
    if (world_.pieces[outer]->joint < world_.pieces[inner]->joint) std::swap(outer, inner);
    const Piece &piece = *world_.pieces[outer], &other = *world_.pieces[inner];
    const double spare = std::max(within[pair], 0.0) + other.shape.radius + slack + slacks_[outer] + slacks_[inner];
    const Floats room = growth[outer] + growth[inner] + spare;
    if (other.cloud) {
      screen_cloud(pair, room, lanes);
      continue;
    }
    const Point center = poses_[inner].local(poses_[outer].origin);
    unsigned found = lanes & negative_lanes(beyond_shape(center, other.shape, room + piece.shape.reach));
    if (found && piece.cover.size() > 1)
      found &= near_cover(
          piece, {transposed(poses_[inner].rotation) * poses_[outer].rotation, center}, room,
          [&](const Point& middle, const Floats& reach) { return beyond_shape(middle, other.shape, reach); });
    if (found) near_.push_back({pair, 0, found});
  }
}

const std::vector<Screen::Near>& Screen::near(const double* within, unsigned lanes) {
  Floats travel;
  for (const Floats& position : positions) travel = travel + abs(position);
  double furthest = 0;
  for (int lane = 0; lane < Floats::count; ++lane) furthest = larger(furthest, travel.raw[lane]);
  near_.clear();
  screen(within, lanes, rounding * (length_ + 1) * (world_.joints + furthest));
  return near_;
}

unsigned Screen::blocked(const double* least, unsigned lanes, Wanted wanted) {
  normals_.resize(world_.pair_count());
  unsigned found = 0;
  for (const auto& [pair, cell, near_lanes] : near(least, lanes))
    for (unsigned left = near_lanes & lanes; left; left &= (left - 1) & lanes) {
      const int lane = first_lane(left);
      const auto placed = [&](int piece) { return Placed{&world_.pieces[piece]->shape, lane_of(poses_[piece], lane)}; };
      const World::Pair& own = world_.pairs[pair];
      if (world_.is_clear({placed(own.first), placed(own.second)}, pair, cell, least[pair], normals_[pair])) continue;
      found |= 1u << lane;
      if (wanted == Wanted::any) return found;
      lanes &= wanted == Wanted::first ? lanes_of(lane) : ~found;
    }
  return found;
}

}  // namespace prioc
