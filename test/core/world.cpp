// Distances, depths, paths and the sweep, against separating axes, closed forms and finite differences.
#include "core/world/path_search.hpp"
#include "core/world/sweep.hpp"
#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::test;

// Two boxes that overlap come apart soonest along an axis of one, or across an axis of each.
static double widest_slab(const Piece& one, const Piece& other) {
  const Mat a = one.placement.rotation, b = other.placement.rotation;
  std::vector<Vec> axes{a.x, a.y, a.z, b.x, b.y, b.z};
  for (int at = 0; at < 9; ++at) axes.push_back(cross(axes[at / 3], axes[3 + at % 3]));
  double widest = -HUGE_VAL;
  for (const Vec axis : axes) {
    double width = std::abs(dot(one.placement.origin - other.placement.origin, axis));
    for (int i = 0; i < 3; ++i)
      width -= one.shape.half[i] * std::abs((axis * a)[i]) + other.shape.half[i] * std::abs((axis * b)[i]);
    widest = std::max(widest, width / norm(axis));
  }
  return widest;
}

static void boxes_are_as_deep_as_their_separating_axes_say() {
  int overlaps = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const auto one = box(-1, random_pose(0.2), {0.1, 0.2, 0.03}), other = box(-1, random_pose(0.1), {0.3, 0.05, 0.1});
    const double found = gap_between(one->at({}, 0), other->at({}, 0), HUGE_VAL).distance;
    const double expected = widest_slab(*one, *other);
    overlaps += expected < 0;
    EXPECT_NEAR(expected < 0 ? found : std::min(found, expected), expected, 1e-9);
  }
  EXPECT(overlaps > 300);
}

static void no_corner_of_a_hull_is_further_than_the_furthest() {
  for (const int count : {1, 7, 30, 200}) {
    std::vector<Vec> points, directions{{0, 0, 0}, {1, 0, 0}, {0, -1, 1}, {-1, -1, -1}, {0.5, 0, -1}};
    for (int at = 0; at < count; ++at) {
      const Vec point{random_number(), random_number(), random_number()};
      points.push_back(diagonal({0.3, 0.05, 0.1}) * ((1 / norm(point)) * point));
    }
    for (int at = 0; at < 500; ++at) directions.push_back({random_number(), random_number(), random_number()});
    const Vertices corners(points);
    for (const Vec along : directions) {
      double most = -HUGE_VAL;
      for (const Vec point : points) most = std::max(most, dot(point, along));
      EXPECT_NEAR(dot(corners.furthest(along), along), most, 1e-12);
    }
  }
}

static void a_ball_in_a_cylinder_leaves_by_the_side_or_the_end() {
  const Convex pipe(Convex::cylinder, {0.1, 0.1, 0.2});
  for (int trial = 0; trial < 300; ++trial) {
    const Vec center{0.07 * random_number(), 0.07 * random_number(), 0.2 * random_number()};
    const SharedPiece inner = ball(-1, center, 0.01);
    const double expected = std::max(std::hypot(center.x, center.y) - 0.1, std::abs(center.z) - 0.2) - 0.01;
    EXPECT_NEAR(gap_between(inner->at({}, 0), {&pipe, {}}, HUGE_VAL).distance, expected, 1e-6);
  }
}

static void a_witness_from_any_other_pose_changes_no_distance() {
  std::vector<Vec> points(23);
  for (Vec& point : points) point = 0.2 * random_vec();
  const Convex hull(Convex::hull, {0.2, 0.2, 0.2}, 0, points), block(Convex::box, {0.1, 0.2, 0.05});
  Witness witness;
  Pose pose = random_pose(0.5);
  int apart = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    pose = trial % 5 ? Pose{pose.rotation, pose.origin + 0.01 * random_vec()} : random_pose(0.5);
    const Placed first{&hull, pose}, second{&block, {Mat::scaling(1), {}}};
    const double afresh = gap_between(first, second, HUGE_VAL).distance;
    EXPECT_NEAR(gap_between(first, second, HUGE_VAL, true, &witness).distance, afresh, 1e-9);
    apart += afresh > 0;
  }
  EXPECT(apart > 100 && apart < 950);
}

static void a_gradient_is_the_slope_of_the_distance() {
  const SharedTree tree = random_tree(7);
  const SharedWorld world =
      world_of(tree, {box(6, random_pose(0.1), {0.1, 0.2, 0.3}), box(2, random_pose(0.1), {0, 0, 0.2}, 0.1)}, {{0, 1}});
  Kinematics kinematics(*tree);
  const auto gap_at = [&](const Numbers& posture) {
    kinematics.move_to(posture.data());
    return world->gap(world->place(0, 0, kinematics), 0, -1, HUGE_VAL);
  };
  for (int trial = 0; trial < 20; ++trial) {
    Numbers posture = random_numbers(7), slopes(7);
    const Gap gap = gap_at(posture);
    world->gradient(kinematics, 0, gap.normal, gap.point, slopes.data());
    for (int joint = 0; joint < 7; ++joint) {
      Numbers ahead = posture;
      ahead[joint] += 1e-6;
      EXPECT_NEAR(slopes[joint], (gap_at(ahead).distance - gap.distance) / 1e-6, 1e-3);
    }
  }
}

static void a_cloud_is_as_far_as_its_nearest_ball() {
  std::vector<Cloud::Point> points(3000);
  for (Cloud::Point& point : points)
    point = {float(random_number()), float(random_number()), 0.02f * float(random_number())};
  const Cloud cloud(points.data(), static_cast<int>(points.size()), 0.005, {}, 2);
  const SharedPiece block = box(0, {}, {0.1, 0.05, 0.2});
  block->planes.prepare();
  for (int trial = 0; trial < 50; ++trial) {
    const Pose pose = random_pose(0.7);
    double least = HUGE_VAL;
    for (const Cloud::Point& point : points) {
      const Vec local = pose.local(Vec::of(point));
      const auto outside = [&](int axis) { return std::max(std::abs(local[axis]) - block->shape.half[axis], 0.0); };
      least = std::min(least, norm(Vec{outside(0), outside(1), outside(2)}));
    }
    const double found = cloud.gap({&block->shape, pose}, block->planes, -1, 10).distance + cloud.radius;
    EXPECT_NEAR(std::max(found, 0.0), least, 1e-7);
  }
}

// A ball of 0.1 m at the tip of a planar arm, and another one.
static SharedWorld tip_and(int joints, const SharedPiece& obstacle) {
  return world_of(planar_arm(joints), {ball(joints - 1, {1, 0, 0}, 0.1), obstacle}, {{0, 1}});
}

static Path path_past_a_ball(double most_bend) {
  const SharedWorld world = tip_and(2, ball(-1, {2, 0, 0}, 0.3));
  FreeSpace space(world, {0.01}, {200, 100}, {world->tree, {}, 0, {-2, -most_bend}, {2, most_bend}, {0, 0}});
  return PathSearch(space, Posture::Ones(2), 0).find(Eigen::Vector2d(-1, 0), {Eigen::Vector2d(1, 0)}, 200);
}

static void a_path_goes_round_or_says_that_it_did_not() {
  const Path path = path_past_a_ball(3);
  EXPECT(path.goal == 0 && path.corners.front()[0] == -1 && path.corners.back()[0] == 1);
  for (size_t corner = 1; corner < path.corners.size(); ++corner)
    for (double share = 0; share <= 1; share += 0.01) {
      const Posture q = (1 - share) * path.corners[corner - 1] + share * path.corners[corner];
      EXPECT(std::hypot(std::cos(q[0]) + std::cos(q.sum()) - 2, std::sin(q[0]) + std::sin(q.sum())) > 0.4);
    }
  EXPECT(path_past_a_ball(0.1).goal == -1);
}

// The tip passes (1, 0, 0) between two points, just as the other ball does, a little further out.
static void the_sweep_finds_a_graze_between_two_points() {
  const double times[] = {0, 1}, positions[] = {-1, 1}, velocities[] = {2, 2}, accelerations[] = {0, 0}, floor = 0.01;
  const bool is_exact = true;
  for (const double spare : {-1e-5, 1e-5}) {
    const Pose place{Mat::scaling(1), {1.21 + spare, 0, 0}};
    const auto moving =
        std::make_shared<Piece>(Convex(Convex::box, {}, 0.1), -1, place, Schedule{{0, 1}, {0, 0, -3, 0, 0, 3}});
    const auto doubts =
        sweep(*tip_and(1, moving), {2, 1, times, positions, velocities, accelerations}, &floor, &is_exact);
    EXPECT(doubts.empty() == (spare > 0));
  }
}

int main() {
  boxes_are_as_deep_as_their_separating_axes_say();
  no_corner_of_a_hull_is_further_than_the_furthest();
  a_ball_in_a_cylinder_leaves_by_the_side_or_the_end();
  a_witness_from_any_other_pose_changes_no_distance();
  a_gradient_is_the_slope_of_the_distance();
  a_cloud_is_as_far_as_its_nearest_ball();
  a_path_goes_round_or_says_that_it_did_not();
  the_sweep_finds_a_graze_between_two_points();
}
