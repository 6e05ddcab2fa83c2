// Kinematics, dynamics and the check of a trajectory, against closed forms and finite differences.
#include "core/model/trajectory_check.hpp"
#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::test;

static void a_planar_arm_is_where_trigonometry_says() {
  const SharedTree tree = planar_arm(2);
  Kinematics kinematics(*tree);
  for (double first = -20; first < 20; first += 0.37) {
    const double posture[] = {first, 0.6};
    kinematics.move_to(posture);
    const Vec tip = kinematics.world(1).origin + kinematics.world(1).rotation.x;
    EXPECT_NEAR(tip.x, std::cos(first) + std::cos(first + 0.6), 1e-13);
    EXPECT_NEAR(tip.y, std::sin(first) + std::sin(first + 0.6), 1e-13);
  }
}

static void a_pendulum_needs_its_inertia_and_its_weight() {
  const SharedTree tree = planar_arm(1);
  const double state[] = {0.4, 3.0, 2.0};
  double effort = 0;
  Dynamics(*tree).efforts(state, &effort);
  EXPECT_NEAR(effort, 2 + gravity * std::cos(0.4), 1e-12);
}

// Of every length modulo the lanes, so that the sanitizers see each kind of remainder.
static void a_batch_has_the_derivatives_of_single_states() {
  for (int count = 0; count <= 5; ++count) {
    const int size = count + 3;
    const SharedTree tree = random_tree(size);
    const Numbers states = random_numbers(count * 3 * size);
    Numbers efforts(count * size), ahead(size), behind(size);
    BatchDynamics batch(*tree);
    Dynamics single(*tree);
    batch.efforts(states.data(), count, efforts.data());
    Numbers derivatives(count * 3 * size * size);
    batch.derivatives(states.data(), count, derivatives.data());
    for (int row = 0; row < count; ++row) {
      const double* matrices = &derivatives[row * 3 * size * size];
      for (int at = 0; at < 3 * size; ++at) {
        Numbers state(states.begin() + row * 3 * size, states.begin() + (row + 1) * 3 * size);
        state[at] += 1e-6, single.efforts(state.data(), ahead.data());
        state[at] -= 2e-6, single.efforts(state.data(), behind.data());
        for (int joint = 0; joint < size; ++joint) {
          const double slope = matrices[(at / size * size + joint) * size + at % size];
          EXPECT_NEAR(slope, (ahead[joint] - behind[joint]) / 2e-6, 1e-6);
          EXPECT_NEAR(efforts[row * size + joint], (ahead[joint] + behind[joint]) / 2, 1e-8);
        }
      }
    }
  }
}

// One radian in 2 s from rest to rest: the speed peaks at 15/16, the acceleration at 2.5/√3, and the jerk at 7.5.
static void the_check_finds_the_peaks_of_a_minimum_jerk_motion() {
  const SharedTree tree = planar_arm(1);
  const double times[] = {0, 2}, positions[] = {0, 1}, rest[] = {0, 0}, efforts[] = {gravity, gravity * std::cos(1.0)};
  const double lower = 0, upper = 1, effort = 20, peaks[] = {15.0 / 16, 2.5 / std::sqrt(3.0), 7.5};
  const Quintics motion{2, 1, times, positions, rest, rest};
  const auto check = [&](const double* rates, const double* most) {
    return TrajectoryCheck::of(*tree, motion, efforts, {rest, rest, rest},
                               {&lower, &upper, {rates, rates + 1, rates + 2}, most});
  };
  EXPECT(check(peaks, &effort).empty());
  for (int order = 0; order < 3; ++order) {
    Numbers rates(peaks, peaks + 3);
    rates[order] *= 1 - 1e-6;
    const std::vector<Violation> found = check(rates.data(), &effort);
    EXPECT(found.size() == 1 && found[0].rule == Violation::velocity_limit + order);
    EXPECT_NEAR(std::abs(found[0].value), peaks[order], 1e-12);
  }
  EXPECT(check(peaks, &gravity).at(0).rule == Violation::effort_limit);
}

int main() {
  a_planar_arm_is_where_trigonometry_says();
  a_pendulum_needs_its_inertia_and_its_weight();
  a_batch_has_the_derivatives_of_single_states();
  the_check_finds_the_peaks_of_a_minimum_jerk_motion();
}
