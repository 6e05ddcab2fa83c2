// Distances and depths, against separating axes, closed forms and finite differences.
#include "core/world/world.hpp"

#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::test;

static Piece box(int joint, const Pose& placement, Vec half, double radius = 0) {
  return {Piece::box, joint, placement, half, radius, norm(half) + radius, {}};
}

static Piece ball(int joint, Vec center, double radius) { return box(joint, {Mat::scaling(1), center}, {}, radius); }

// Two boxes that overlap come apart soonest along an axis of one, or across an axis of each.
static double widest_slab(const Piece& one, const Piece& other) {
  const Mat a = one.placement.rotation, b = other.placement.rotation;
  std::vector<Vec> axes{a.x, a.y, a.z, b.x, b.y, b.z};
  for (int at = 0; at < 9; ++at) axes.push_back(cross(axes[at / 3], axes[3 + at % 3]));
  double widest = -HUGE_VAL;
  for (const Vec axis : axes) {
    double width = std::abs(dot(one.placement.origin - other.placement.origin, axis));
    for (int i = 0; i < 3; ++i)
      width -= one.half[i] * std::abs((axis * a)[i]) + other.half[i] * std::abs((axis * b)[i]);
    widest = std::max(widest, width / norm(axis));
  }
  return widest;
}

static void boxes_are_as_deep_as_their_separating_axes_say() {
  int overlaps = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const Piece one = box(-1, random_pose(0.2), {0.1, 0.2, 0.03}), other = box(-1, random_pose(0.1), {0.3, 0.05, 0.1});
    const double found = gap_between({&one, one.placement}, {&other, other.placement}, HUGE_VAL).distance;
    const double expected = widest_slab(one, other);
    overlaps += expected < 0;
    EXPECT_NEAR(expected < 0 ? found : std::min(found, expected), expected, 1e-9);
  }
  EXPECT(overlaps > 300);
}

static void a_ball_in_a_cylinder_leaves_by_the_side_or_the_end() {
  const Piece pipe{Piece::cylinder, -1, {}, {0.1, 0.1, 0.2}, 0, std::hypot(0.1, 0.2), {}};
  for (int trial = 0; trial < 300; ++trial) {
    const Vec center{0.07 * random_number(), 0.07 * random_number(), 0.2 * random_number()};
    const Piece inner = ball(-1, center, 0.01);
    const double expected = std::max(std::hypot(center.x, center.y) - 0.1, std::abs(center.z) - 0.2) - 0.01;
    EXPECT_NEAR(gap_between({&inner, inner.placement}, {&pipe, {}}, HUGE_VAL).distance, expected, 1e-6);
  }
}

static void a_witness_from_any_other_pose_changes_no_distance() {
  std::vector<Vec> points(23);
  for (Vec& point : points) point = 0.2 * random_vec();
  const Piece hull{Piece::hull, -1, {}, {0.2, 0.2, 0.2}, 0, 0.35, points}, block = box(-1, {}, {0.1, 0.2, 0.05});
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
  const World world(tree, {box(6, random_pose(0.1), {0.1, 0.2, 0.3}), box(2, random_pose(0.1), {0, 0, 0.2}, 0.1)},
                    {{0, 1}});
  Kinematics kinematics(*tree);
  const auto gap_at = [&](const Numbers& posture) {
    kinematics.move_to(posture.data());
    return world.gap(world.place_at(kinematics), 0, HUGE_VAL);
  };
  for (int trial = 0; trial < 20; ++trial) {
    Numbers posture = random_numbers(7), slopes(7);
    const Gap gap = gap_at(posture);
    world.gradient(kinematics, 0, gap, slopes.data());
    for (int joint = 0; joint < 7; ++joint) {
      Numbers ahead = posture;
      ahead[joint] += 1e-6;
      EXPECT_NEAR(slopes[joint], (gap_at(ahead).distance - gap.distance) / 1e-6, 1e-3);
    }
  }
}

static void an_obstacle_that_is_moved_blocks_other_postures() {
  World world(planar_arm(1), {ball(0, {1, 0, 0}, 0.1), ball(-1, {1, 0, 0}, 0.1)}, {{0, 1}});
  const double postures[] = {0, M_PI / 2}, least = 0.01;
  bool clear[2];
  world.are_clear(postures, 2, &least, clear);
  EXPECT(!clear[0] && clear[1]);
  world.replace(1, ball(-1, {0, 1.205, 0}, 0.1));
  world.are_clear(postures, 2, &least, clear);
  EXPECT(clear[0] && !clear[1]);
}

int main() {
  boxes_are_as_deep_as_their_separating_axes_say();
  a_ball_in_a_cylinder_leaves_by_the_side_or_the_end();
  a_witness_from_any_other_pose_changes_no_distance();
  a_gradient_is_the_slope_of_the_distance();
  an_obstacle_that_is_moved_blocks_other_postures();
}
