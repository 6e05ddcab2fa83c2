#include "core/world/world.hpp"

#include <array>
#include <map>
#include <stdexcept>

namespace prioc {
namespace {

int last_shared_joint(const Tree& tree, int one, int other) {
  while (one != other) {
    int& later = one > other ? one : other;
    later = tree.parents[later];
  }
  return one;
}

Gap gap_to_cloud(const World& world, const std::pair<Placed, Placed>& placed, int pair, int cell, double enough,
                 bool any_will_do) {
  const Vec offset = placed.second.pose.origin;
  const Placed shape{placed.first.shape, {placed.first.pose.rotation, placed.first.pose.origin - offset}};
  const Gap gap = world.second(pair).cloud->gap(shape, world.first(pair).planes, cell, enough, any_will_do);
  return {gap.distance, gap.normal, gap.point + offset};
}

double thickness(const Convex& shape) {
  if (shape.kind == Convex::half_space) return HUGE_VAL;
  return std::min({shape.half.x, shape.half.y, shape.half.z}) + shape.radius;
}

}  // namespace

World::World(SharedTree robot, const std::vector<std::vector<SharedPiece>>& solids,
             const std::vector<std::pair<int, int>>& solid_pairs)
    : tree(std::move(robot)), joints(tree->size) {
  std::vector<int> starts{0};
  for (const auto& solid : solids) {
    pieces.insert(pieces.end(), solid.begin(), solid.end());
    starts.push_back(static_cast<int>(pieces.size()));
  }
  for (const SharedPiece& piece : pieces)
    if (!piece || piece->joint >= tree->count()) throw std::invalid_argument("a piece is on no joint of this robot");
  int owner = 0, rows = 0;
  for (const auto& [one, other] : solid_pairs) {
    if (std::max<size_t>(one, other) >= solids.size()) throw std::invalid_argument("there is no such solid");
    for (int first = starts[one]; first < starts[one + 1]; ++first)
      for (int second = starts[other]; second < starts[other + 1]; ++second) {
        const Piece &a = *pieces[first], &b = *pieces[second];
        pairs.push_back({first, second, owner, last_shared_joint(*tree, a.joint, b.joint), rows});
        rows += b.cloud ? static_cast<int>(b.cloud->cells.size()) : 1;
        if (b.cloud) a.planes.prepare();
      }
    ++owner;
  }
  form_groups();
}

void World::form_groups() {
  std::map<std::array<int, 3>, std::vector<int>> found;
  for (int pair = 0; pair < pair_count(); ++pair) {
    const int one = first(pair).joint, other = second(pair).joint;
    const int standing = other < 0 ? pairs[pair].second : one < 0 ? pairs[pair].first : -1;
    found[{-std::max(one, other), std::min(one, other), standing}].push_back(pair);
  }
  for (auto& [key, own] : found) groups.push_back({-key[0], key[1], key[2], std::move(own)});
  std::vector<std::vector<Ball>> carried(tree->count());
  for (const SharedPiece& piece : pieces)
    for (const auto& [center, radius] : piece->cover)
      carried[piece->joint].push_back(
          {rough(piece->placement.rotation * Vec::of(center) + piece->placement.origin), radius});
  std::transform(carried.begin(), carried.end(), std::back_inserter(bodies), ball_about);
}

Gap World::gap(const std::pair<Placed, Placed>& placed, int pair, int cell, double enough, Witness* witness) const {
  constexpr double slack = 1e-9;  // m, so that rounding cannot bring a gap that is enough under it
  if (second(pair).cloud) return gap_to_cloud(*this, placed, pair, cell, enough + slack, false);
  return gap_between(placed.first, placed.second, enough + slack, true, witness);
}

bool World::is_clear(const std::pair<Placed, Placed>& placed, int pair, int cell, double least, Vec& normal) const {
  if (second(pair).cloud) return gap_to_cloud(*this, placed, pair, cell, least, true).distance >= least;
  return are_apart(placed.first, placed.second, least, normal);
}

Numbers World::levers(const double* travel) const {
  const int count = tree->count();
  Numbers table(pieces.size() * count);
  for (size_t index = 0; index < pieces.size(); ++index) {
    // All of the piece is within `beyond` of a point that is fixed on the joint's body.
    Vec point = pieces[index]->placement.origin;
    double beyond = pieces[index]->shape.reach;
    for (int joint = pieces[index]->joint; joint >= 0; joint = tree->parents[joint]) {
      const bool slides = tree->prismatic[joint];
      const auto [driver, multiplier, offset] = tree->drive(joint);
      table[index * count + joint] = slides ? 1 : std::sqrt(point.x * point.x + point.y * point.y) + beyond;
      beyond += norm(point) + (slides ? std::abs(multiplier) * travel[driver] + std::abs(offset) : 0);
      point = tree->placements[joint].origin;
    }
  }
  return table;
}

Numbers World::strides(const double* least, const double* travel, double closest, double widest) const {
  const Numbers speeds = levers(travel);
  const int count = tree->count();
  Numbers by_body(count), found(joints);
  for (int pair = 0; pair < pair_count(); ++pair) {
    const double through = 2 * (thickness(first(pair).shape) + thickness(second(pair).shape) + least[pair]);
    const double density = 1 / std::clamp(through, closest, widest);
    for_joints_between(pair, [&](int joint, int piece, double) {
      by_body[joint] = std::max(by_body[joint], speeds[piece * count + joint] * density);
    });
  }
  for (int body = 0; body < count; ++body)
    found[tree->joint_of(body)] += std::abs(tree->drive(body).multiplier) * by_body[body];
  return found;
}

}  // namespace prioc
