// The control law against its formulas, solved another way, and in a closed loop.
#include "core/control/correlation.hpp"
#include "core/control/robust_law.hpp"
#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::test;

static RobustLaw::Joints view(const VectorXd& values) { return {values.data(), values.size()}; }

static MatrixXd random_matrix(int rows, int columns) {
  return Eigen::Map<MatrixXd>(random_numbers(rows * columns).data(), rows, columns);
}

// The sum of the joints' positions.
struct Sum final : Residual {
  explicit Sum(int size) : Residual(1, size, range(size)) {}

  void evaluate(Batch& batch) override {
    value[0] = 0;
    for (int joint = 0; joint < joints; ++joint) value[0] += batch.pack().state[joint], jacobian[0][joint] = 1;
  }
};

static void a_lower_level_gets_what_the_higher_one_leaves() {
  const MatrixXd first = random_matrix(3, 5), second = random_matrix(3, 5), goal = random_matrix(3, 2);
  Resolver resolver;
  resolver.restart(5, 2);
  resolver.add(first, goal, 0);
  const MatrixXd null_space = resolver.null_space;
  resolver.add(second, goal, 1e-4);
  EXPECT_NEAR((first * resolver.motion - goal).norm(), 0, 1e-8);
  // The second is missed, and no motion that the first allows brings it nearer.
  EXPECT((second * resolver.motion - goal).norm() > 0.01);
  EXPECT_NEAR(((second * null_space).transpose() * (second * resolver.motion - goal)).norm(), 0, 1e-6);
}

static void a_saturated_joint_leaves_the_first_level_its_acceleration() {
  const MatrixXd root = random_matrix(5, 5), mass = root * root.transpose() + MatrixXd::Identity(5, 5);
  const MatrixXd first = random_matrix(2, 5), second = random_matrix(3, 5);
  VectorXd effort = random_matrix(5, 1), limit = VectorXd::Constant(5, 100);
  effort[2] = 3, limit[2] = 2;
  const VectorXd shared = saturate(effort, limit, mass, {first, second}, 1e-4);
  EXPECT_NEAR(shared[2], 2, 1e-9);
  EXPECT_NEAR((first * mass.ldlt().solve(MatrixXd(shared - effort))).norm(), 0, 1e-6);
  limit.setConstant(1e-3);
  EXPECT_NEAR(saturate(effort, limit, mass, {first}, 0.05).cwiseAbs().maxCoeff(), 1e-3, 0);
}

// A pendulum of unit inertia, with a load that the law does not know. Its error has a triple pole at the bandwidth ω
// of the level: (1/2) load t² exp(-ω t).
static void an_unknown_load_is_rejected_at_the_levels_bandwidth() {
  const SharedTree tree = planar_arm(1);
  const VectorXd rest = VectorXd::Zero(1), wide = VectorXd::Constant(1, 100), low = -wide;
  const RobustLaw::State still{view(rest), view(rest), view(rest)};
  RobustLaw law(tree, view(wide), view(low), view(wide));
  law.gains = {{20}, 5, 1e-4, 0.3, 0};
  law.levels = {std::make_shared<Sum>(1)};
  const double load = 2, step = 5e-4;
  VectorXd position = rest, velocity = rest;
  for (double time = 0; time < 0.6; time += step) {
    EXPECT_NEAR(position[0], load / 2 * time * time * std::exp(-20 * time), 3e-5);
    const double effort = law.effort(view(position), view(velocity), still, still, {step, step, 0, 0}, false)[0];
    velocity[0] += step * (effort + load - gravity * std::cos(position[0]));
    position += step * velocity;
  }
  EXPECT_NEAR(law.learnt_effort(view(position))[0], -load, 0.01);
}

static void the_right_delay_explains_all_of_the_effort_past_the_end_of_the_history() {
  const VectorXd counted = VectorXd::Ones(2);
  const MatrixXd commands = random_matrix(2, 2300);
  Correlation correlation(VectorXd::LinSpaced(6, 0, 0.005), 2, 0.9);
  for (int step = 0; step < commands.cols(); ++step) {
    correlation.record(0.001 * step, view(commands.col(step)));
    if (step == 100) correlation.open();
    if (step > 100 && step % 100 == 0)
      correlation.close(0.1, view(commands.middleCols(step - 103, 100).rowwise().mean()), view(counted));
  }
  for (int delay = 0; delay < 6; ++delay) {
    const double unexplained = correlation.sums(delay, 1) - 2 * correlation.sums(delay, 0) + correlation.sums(6, 1);
    EXPECT((unexplained < 1e-9 * correlation.sums(6, 1)) == (delay == 3));
  }
}

int main() {
  a_lower_level_gets_what_the_higher_one_leaves();
  a_saturated_joint_leaves_the_first_level_its_acceleration();
  an_unknown_load_is_rejected_at_the_levels_bandwidth();
  the_right_delay_explains_all_of_the_effort_past_the_end_of_the_history();
}
