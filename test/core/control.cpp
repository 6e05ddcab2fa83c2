// The control law against its formulas, solved another way, and in a closed loop.
#include "core/control/controller.hpp"
#include "core/residuals/joints.hpp"
#include "test/core/support.hpp"

using namespace prioc;
using namespace prioc::control;
using namespace prioc::test;

// Rows of constant slopes.
struct Linear final : Residual {
  Linear(int row_count, int size) : Residual(row_count, size, range(size)), slopes(random_numbers(row_count * size)) {}

  void evaluate(Batch& batch) override {
    for (int row : rows) {
      value[row] = 0;
      for (int joint : support)
        value[row] += (jacobian[row][joint] = slopes[row * joints + joint]) * batch.pack().state[joint];
    }
  }
  double of(int row, const Numbers& motion) const { return dot(&slopes[row * joints], motion.data(), joints); }

  Numbers slopes;
};

static void a_lower_level_gets_what_the_higher_one_leaves() {
  const Linear first(3, 5), second(3, 5);
  const Numbers goal = random_numbers(3);
  Resolver resolver(5, 3);
  SymmetricSystem gram(3);
  Numbers motion(5), inverse(15);
  resolver.restart();
  for (const Linear* level : {&first, &second}) {
    Numbers left = goal;
    EXPECT(resolver.resolve(level->slopes.data(), 3, level == &first ? 0 : 1e-4, gram, inverse.data()));
    approach(left.data(), level->slopes.data(), inverse.data(), 3, motion);
  }
  // The second is missed, and no motion that the first allows brings it nearer.
  Numbers gradient(5);
  double missed = 0;
  for (int row = 0; row < 3; ++row) {
    EXPECT_NEAR(first.of(row, motion), goal[row], 1e-8);
    missed += std::abs(second.of(row, motion) - goal[row]);
    add(gradient.data(), second.of(row, motion) - goal[row], resolver.projected(row), 5);
  }
  EXPECT(missed > 0.01);
  EXPECT_NEAR(std::sqrt(dot(gradient, gradient)), 0, 1e-6);
}

static void a_saturated_joint_costs_the_lowest_level() {
  const SharedTree tree = random_tree(5);
  Model model(tree, {}, {});
  const double* mass = model.find_mass(random_numbers(15).data());
  const auto first = std::make_shared<Linear>(2, 5), second = std::make_shared<Linear>(3, 5);
  Levels levels(5, {first, second});
  const Pack postures(5);
  Batch batch(*tree);
  batch.packs = {&postures};
  Stiffening none(Numbers(5, 1.0));
  for (int level : {0, 1}) EXPECT(levels.renew(level, batch, Numbers(5), 1e-4, none, nullptr));
  levels.adopt();

  const Numbers wanted{0.1, -0.2, 3, 0.3, 0.2};
  Bounds bounds{Numbers(5, -1e4), Numbers(5, 1e4)};
  bounds.upper[2] = 2;
  Numbers change = wanted;
  EXPECT(Saturation(5).share(change.data(), bounds, mass, levels, 1e-4));
  EXPECT_NEAR(change[2], 2, 1e-9);
  add(change, -1, wanted);
  SymmetricSystem inertia(5);
  EXPECT(inertia.factor([&](int i, int j) { return mass[5 * i + j]; }));
  inertia.solve(change.data());
  for (int row : {0, 1}) EXPECT_NEAR(first->of(row, change), 0, 1e-5);
  EXPECT(std::abs(second->of(0, change)) + std::abs(second->of(1, change)) > 0.01);
}

// A pendulum of unit inertia, with a load that the law does not know. Its error has a triple pole at the bandwidth ω
// of the level: (1/2) load t² exp(-ω t).
static void an_unknown_load_is_rejected_at_the_levels_bandwidth() {
  const SharedTree tree = planar_arm(1);
  const double load = 2, step = 5e-4, still[3] = {};
  Model model(tree, {{"joint"}, {false}, {1}, {false}}, {{-100}, {100}, {100}, {100}});
  const Gains gains{{20}, 5, 1e-4, 0.3, 0, 0, 0, 25, 0};
  const Settings settings{step, 0, 0.1, 0.05, 0.25, 2, 0.3, 0, 0.25, false, {0}};
  Law law(model, gains, settings);
  const auto levels =
      std::make_shared<Levels>(1, std::vector<SharedResidual>{std::make_shared<JointPositions>(*tree, Indices{0})});
  double position = 0, velocity = 0, effort = 0;
  for (double time = 0; time < 0.6; time += step) {
    EXPECT_NEAR(position, load / 2 * time * time * std::exp(-20 * time), 3e-5);
    law.find_effort({&position, &velocity, still, still, step, 0, 0}, levels, {{-100}, {100}}, &effort);
    velocity += step * (effort + load - gravity * std::cos(position));
    position += step * velocity;
  }
  law.add_learnt_effort(&position, &(effort = 0));
  EXPECT_NEAR(effort, -load, 0.01);
}

static void a_delay_is_found_past_the_end_of_the_history() {
  const SharedTree tree = planar_arm(1);
  tree->gravity = {};
  Model model(tree, {{"joint"}, {false}, {1}, {false}}, {{-100}, {100}, {100}, {100}});
  DelayObserver observer(1);
  Measurement state(1);
  state.exists = true;
  const Numbers commands = random_numbers(5000);
  for (int step = 10; step < 5000; ++step) {
    state.time = 0.001 * step;
    observer.record(state, &commands[step], model);
    state.velocity[0] += 0.001 * commands[step - (step < 2500 ? 3 : 7)];
    state.position[0] += 0.001 * state.velocity[0];
    if (step == 2400 || step == 4999) EXPECT_NEAR(observer.delay(), step < 2500 ? 0.003 : 0.007, 1e-9);
  }
}

int main() {
  a_lower_level_gets_what_the_higher_one_leaves();
  a_saturated_joint_costs_the_lowest_level();
  an_unknown_load_is_rejected_at_the_levels_bandwidth();
  a_delay_is_found_past_the_end_of_the_history();
}
