#include "core/world/screen.hpp"

#include <tuple>
#include <utility>

namespace prioc {
namespace {

using Point = VecOf<Floats>;

constexpr double rounding = 1e-6;  // of a length in single precision, after a few operations

PRIOC_INLINE Point magnitudes(const Point& point) { return {abs(point.x), abs(point.y), abs(point.z)}; }

// The squared distance of a point from the box ±half, less the square of a reach: negative if the box is within it.
PRIOC_INLINE Floats beyond_box(const Point& point, const Point& half, const Floats& reach) {
  const Point past = magnitudes(point) - half;
  const Point outside{positive_part(past.x), positive_part(past.y), positive_part(past.z)};
  return dot(outside, outside) - reach * reach;
}

// Half of the sides of the upright box about one that is turned.
PRIOC_INLINE Point turned_half(const MatOf<Floats>& rotation, const Point& half) {
  return half.x * magnitudes(rotation.x) + half.y * magnitudes(rotation.y) + half.z * magnitudes(rotation.z);
}

// The lanes in which `beyond` is negative for a ball of the piece's cover, given its centre and its reach.
template <class Beyond>
PRIOC_INLINE unsigned near_cover(const Piece& piece, const PoseOf<Floats>& pose, const Floats& room, Beyond beyond) {
  if (piece.cover.size() < 2) return ~0u;
  Floats least = 1.0;
  for (const Ball& ball : piece.cover)
    least = min(least, beyond(pose.rotation * Point::of(ball.center) + pose.origin, room + ball.radius));
  return negative_lanes(least);
}

}  // namespace

Screen::Screen(const World& world, Numbers within)
    : positions(world.joints),
      growth(world.pieces.size()),
      world_(world),
      within_(std::move(within)),
      kinematics_(*world.tree),
      centers_(world.bodies.size()),
      body_growth_(world.bodies.size()) {
  Numbers slacks;
  poses_.reserve(world.pieces.size()), shapes_.reserve(world.pieces.size()), items_.reserve(world.pairs.size());
  for (const SharedPiece& piece : world.pieces) {
    const Convex& shape = piece->shape;
    double size = norm(piece->placement.origin) + shape.reach;
    if (piece->motion) {
      moving_.push_back(static_cast<int>(poses_.size()));
      for (double offset : piece->motion->table) size = std::max(size, std::abs(offset));
    }
    poses_.push_back(PoseOf<Floats>::of(piece->placement)), slacks.push_back(2 * rounding * size);
    shapes_.push_back({rough(piece->placement), rough(shape.half), float(shape.radius), float(shape.reach),
                       piece->joint, shape.kind == Convex::half_space, true, piece.get()});
  }
  for (const World::Group& of : world.groups) {
    Group group{&of, static_cast<int>(items_.size()), 0, 0};
    for (int pair : of.pairs) {
      if (within_[pair] == -HUGE_VAL) continue;
      int outer = world.pairs[pair].first, inner = world.pairs[pair].second;
      if (shapes_[outer].joint < shapes_[inner].joint) std::swap(outer, inner);
      const double spare = std::max(within_[pair], 0.0) + shapes_[inner].radius + slacks[outer] + slacks[inner];
      items_.push_back({pair, outer, inner, float(spare)}), group.spare = std::max(group.spare, float(spare));
    }
    if ((group.end = static_cast<int>(items_.size())) > group.begin) groups_.push_back(group);
  }
  for (const Pose& placement : world.tree->placements) length_ += norm(placement.origin);
}

void Screen::set_time(int lane, double time) {
  for (int index : moving_) set_lane(poses_[index].origin, lane, world_.pieces[index]->at({}, time).pose.origin);
}

PRIOC_INLINE const PoseOf<Floats>& Screen::pose_of(int piece) {
  if (Shape& shape = shapes_[piece]; !std::exchange(shape.is_placed, true))
    poses_[piece] = kinematics_.world(shape.joint) * PoseOf<Floats>::of(shape.placement);
  return poses_[piece];
}

PRIOC_INLINE bool Screen::may_be_near(const Group& group) const {
  const auto& [body, other_body, other_piece, _] = *group.of;
  if (body < 0) return true;
  const Floats reach = slack_ + body_growth_[body] + (group.spare + world_.bodies[body].radius);
  if (other_piece < 0) {
    const Point apart = centers_[body] - centers_[other_body];
    const Floats both = reach + body_growth_[other_body] + world_.bodies[other_body].radius;
    return lanes_ & negative_lanes(dot(apart, apart) - both * both);
  }
  const Shape& other = shapes_[other_piece];
  const Point center = (centers_[body] - poses_[other_piece].origin) * MatOf<Floats>::of(other.placement.rotation);
  const Floats both = reach + growth[other_piece];
  return lanes_ &
         negative_lanes(other.is_half_space ? center.z - both : beyond_box(center, Point::of(other.half), both));
}

PRIOC_INLINE void Screen::screen_pair(const Item& item) {
  const Shape &shape = shapes_[item.outer], &other = shapes_[item.inner];
  const PoseOf<Floats>&here = pose_of(item.outer), &there = pose_of(item.inner);
  const Floats room = growth[item.outer] + growth[item.inner] + slack_ + item.spare;
  const Point center = there.local(here.origin), half = Point::of(other.half);
  const auto beyond = [&](const Point& point, const Point& more, const Floats& reach) {
    return other.is_half_space ? point.z - more.z - reach : beyond_box(point, half + more, reach);
  };
  unsigned found = lanes_ & negative_lanes(beyond(center, {}, room + shape.reach));
  if (!found) return;
  const MatOf<Floats> rotation = transposed(there.rotation) * here.rotation;
  if (!(found &= negative_lanes(beyond(center, turned_half(rotation, Point::of(shape.half)), room + shape.radius))))
    return;
  if (!other.is_half_space)
    found &= negative_lanes(beyond_box(
        center * rotation, Point::of(shape.half) + turned_half(transposed(rotation), half), room + shape.radius));
  if (found)
    found &= near_cover(*shape.piece, {rotation, center}, room,
                        [&](const Point& middle, const Floats& reach) { return beyond(middle, {}, reach); });
  if (found) take({item.pair, 0, found});
}

PRIOC_INLINE void Screen::screen_cloud(const Group& group) {
  const int body = group.of->body, cloud = group.of->other_piece;
  const Point offset = poses_[cloud].origin;
  const Floats room = growth[cloud] + slack_ + group.spare;
  const Point middle = body < 0 ? offset : centers_[body] - offset;
  const Floats reach = body < 0 ? 1 / rounding : room + body_growth_[body] + world_.bodies[body].radius;
  const std::vector<Cloud::Node>& nodes = shapes_[cloud].piece->cloud->nodes;
  for (int index = 0; index < static_cast<int>(nodes.size()) && lanes_;) {
    const Cloud::Node& node = nodes[index];
    const Point center = Point::of(node.center), half = Point::of(node.half);
    const bool is_near = lanes_ & negative_lanes(beyond_box(middle - center, half, reach));
    index = is_near && node.cell < 0 ? index + 1 : node.after;
    for (int at = group.begin; is_near && node.cell >= 0 && at < group.end; ++at) {
      const Shape& shape = shapes_[items_[at].outer];
      PoseOf<Floats> pose = pose_of(items_[at].outer);
      pose.origin = pose.origin - offset - center;
      const Floats own = room + growth[items_[at].outer];
      const Point extent = half + turned_half(pose.rotation, Point::of(shape.half));
      unsigned found = lanes_ & negative_lanes(beyond_box(pose.origin, extent, own + shape.radius));
      if (found)
        found &= near_cover(*shape.piece, pose, own,
                            [&](const Point& point, const Floats& within) { return beyond_box(point, half, within); });
      if (found) take({items_[at].pair, node.cell, found});
    }
  }
}

PRIOC_WIDEST void Screen::screen(unsigned lanes) {
  kinematics_.move_to(positions.data());
  const int bodies = world_.tree->count();
  Floats travel = bodies;
  for (int joint = 0; joint < bodies; ++joint) {
    const PoseOf<Floats>& pose = kinematics_.world(joint);
    centers_[joint] = pose.rotation * Point::of(world_.bodies[joint].center) + pose.origin;
    travel = travel + abs(kinematics_.positions[joint]), body_growth_[joint] = 0.0;
  }
  for (size_t index = 0; index < shapes_.size(); ++index)
    if (Shape& shape = shapes_[index]; shape.joint >= 0) {
      Floats& most = body_growth_[shape.joint];
      most = most + positive_part(growth[index] - most), shape.is_placed = false;
    }
  lanes_ = lanes, slack_ = travel * (rounding * (length_ + 1));
  for (auto group = groups_.begin(); group != groups_.end() && lanes_; ++group)
    if (const int other = group->of->other_piece; other >= 0 && shapes_[other].piece->cloud)
      screen_cloud(*group);
    else if (may_be_near(*group))
      for (int at = group->begin; at < group->end; ++at) screen_pair(items_[at]);
}

void Screen::take(const Near& near) {
  if (!wanted_) return near_.push_back(near);
  const World::Pair& pair = world_.pairs[near.pair];
  for (unsigned left = near.lanes; left; left &= (left - 1) & lanes_) {
    const int lane = first_lane(left);
    const auto placed = [&](int piece) { return Placed{&shapes_[piece].piece->shape, lane_of(poses_[piece], lane)}; };
    if (world_.is_clear({placed(pair.first), placed(pair.second)}, near.pair, near.cell, within_[near.pair],
                        normals_[near.pair]))
      continue;
    hit = {near.pair, near.cell, 1u << lane}, blocked_ |= hit.lanes;
    lanes_ &= wanted_ == Wanted::any ? 0 : wanted_ == Wanted::first ? lanes_of(lane) : ~blocked_;
  }
}

const std::vector<Screen::Near>& Screen::near(unsigned lanes) {
  wanted_.reset(), near_.clear();
  screen(lanes);
  std::sort(near_.begin(), near_.end(),
            [](auto& a, auto& b) { return std::tie(a.pair, a.cell) < std::tie(b.pair, b.cell); });
  return near_;
}

unsigned Screen::blocked(unsigned lanes, Wanted wanted) {
  normals_.resize(world_.pair_count());
  wanted_ = wanted, blocked_ = 0;
  screen(lanes);
  return blocked_;
}

}  // namespace prioc
