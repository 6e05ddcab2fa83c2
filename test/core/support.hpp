// What the core's tests share: expectations that end the program when they fail, and small robots.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <random>

#include "core/world/world.hpp"

#define EXPECT(condition) EXPECT_NEAR(static_cast<bool>(condition), true, 0)
#define EXPECT_NEAR(found, expected, tolerance) \
  prioc::test::expect_near(found, expected, tolerance, #found, __FILE__, __LINE__)

namespace prioc::test {

constexpr double gravity = 9.81;

inline void expect_near(double found, double expected, double tolerance, const char* text, const char* file, int line) {
  if (std::abs(found - expected) <= tolerance) return;
  std::fprintf(stderr, "%s:%d: %s is %.12g, expected %.12g\n", file, line, text, found, expected);
  std::exit(EXIT_FAILURE);
}

// Seeded, between -1 and 1.
inline double random_number() {
  static std::mt19937 generator(0);
  return 2.0 * generator() / generator.max() - 1;
}

inline Numbers random_numbers(int count) {
  Numbers values(count);
  for (double& value : values) value = random_number();
  return values;
}

inline Vec random_vec() { return {random_number(), random_number(), random_number()}; }

inline Pose random_pose(double reach) {
  const Vec along = random_vec(), across = cross(along, random_vec());
  const Vec x = (1 / norm(along)) * along, y = (1 / norm(across)) * across;
  return {{x, y, cross(x, y)}, reach * random_vec()};
}

// Links of 1 m along x, with 1 kg at each one's end. They turn about z, and gravity pulls along -y.
inline SharedTree planar_arm(int size) {
  auto tree = std::make_shared<Tree>(Tree{size, {}, std::vector<bool>(size), {}, {}, Numbers(size), {0, -gravity, 0}});
  for (int joint = 0; joint < size; ++joint) {
    tree->parents.push_back(joint - 1);
    tree->placements.push_back({Mat::scaling(1), {joint ? 1.0 : 0.0, 0, 0}});
  }
  tree->bodies.assign(size + 1, {1, {1, 0, 0}, {}});
  return tree;
}

// With branches and damping. Every third joint slides.
inline SharedTree random_tree(int size) {
  SharedTree tree = planar_arm(size);
  for (int joint = 0; joint < size; ++joint) {
    tree->parents[joint] = joint % 4 == 3 ? joint / 2 : joint - 1;
    tree->prismatic[joint] = joint % 3 == 2;
    tree->placements[joint] = random_pose(0.3);
    tree->bodies[joint] = {1.5 + random_number(), 0.1 * random_vec(), diagonal({0.02, 0.03, 0.04})};
    tree->damping[joint] = 0.2;
  }
  return tree;
}

inline SharedPiece box(int joint, const Pose& placement, Vec half, double radius = 0) {
  return std::make_shared<Piece>(Convex(Convex::box, half, radius), joint, placement);
}

inline SharedPiece ball(int joint, Vec center, double radius) {
  return box(joint, {Mat::scaling(1), center}, {}, radius);
}

// Each piece is a solid.
inline SharedWorld world_of(SharedTree tree, const std::vector<SharedPiece>& pieces,
                            const std::vector<std::pair<int, int>>& pairs) {
  std::vector<std::vector<SharedPiece>> solids;
  for (const SharedPiece& piece : pieces) solids.push_back({piece});
  return std::make_shared<World>(std::move(tree), solids, pairs);
}

}  // namespace prioc::test
