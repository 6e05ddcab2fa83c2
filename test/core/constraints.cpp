// Residuals and constraints, against formulas and finite differences.
#include "core/constraints/linear.hpp"
#include "core/constraints/sampled.hpp"
#include "core/residuals/clearance.hpp"
#include "core/residuals/deviations.hpp"
#include "core/residuals/finite_difference.hpp"
#include "core/residuals/joints.hpp"
#include "core/residuals/point_speed.hpp"
#include "test/core/dense.hpp"

using namespace prioc;
using namespace prioc::test;

// Balls on two branches of a robot and beside it. The pairs keep 0.05 m at first and 0.15 m at the time 1.
struct Balls {
  static constexpr double radius = 0.1, reach = 0.3;

  Balls() {
    for (const int joint : {6, 2, 4, -1}) pieces.push_back(box(joint, random_pose(0.2), {}, radius));
    const std::vector<Numbers> margins{Numbers(pairs.size(), 0.05), Numbers(pairs.size(), 0.15)};
    clearance =
        std::make_shared<Clearance>(world_of(tree, pieces, pairs), margins, Schedule{{0, 1}, {1, 0, 0, 1}}, reach);
  }

  double spare(const Numbers& posture, int pair, double time) const {
    Kinematics kinematics(*tree);
    kinematics.move_to(posture.data());
    const auto center = [&](int at) { return (kinematics.world(pieces[at]->joint) * pieces[at]->placement).origin; };
    return norm(center(pairs[pair].first) - center(pairs[pair].second)) - 2 * radius - (0.05 + 0.1 * time);
  }

  SharedTree tree = random_tree(7);
  std::vector<SharedPiece> pieces;
  std::vector<std::pair<int, int>> pairs{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {3, 2}};
  SharedResidual clearance;
};

// A sparse residual of five rows at 23 postures, against a formula for a row and the finite differences of that.
static void expect_formula(const Tree& tree, Residual& residual,
                           const std::function<double(const Numbers&, int, double)>& formula) {
  constexpr int count = 23, row_count = 5;
  std::vector<Numbers> postures;
  std::vector<Pack> packs;
  fill_packs(packs, tree.size, count, tree.size, [&](int sample, double* state) {
    postures.push_back(random_numbers(tree.size));
    std::copy(postures.back().begin(), postures.back().end(), state);
    return 1.0 * sample / count;
  });
  Batch batch(tree);
  batch.packs = addresses(packs);
  int listed = 0;
  batch.visit(Order::jacobian, [&](int pack) {
    residual.evaluate(batch);
    for (int lane = 0, sample = pack * Lanes::count; lane < Lanes::count && sample < count; ++lane, ++sample)
      for (int row = 0; row < row_count; ++row) {
        const auto moved = [&](int joint, double by) {
          Numbers posture = postures[sample];
          posture[joint] += by;
          return formula(posture, row, 1.0 * sample / count);
        };
        const int at = std::find(residual.rows.begin(), residual.rows.end(), row) - residual.rows.begin();
        const double value = at < residual.size() ? residual.value[at].raw[lane] : residual.elsewhere;
        EXPECT_NEAR(value, moved(0, 0), 1e-9);
        listed += value != residual.elsewhere;
        for (int joint = 0; joint < tree.size && at < residual.size(); ++joint)
          EXPECT_NEAR(residual.jacobian[at][joint].raw[lane],
                      (moved(joint, nudge) - moved(joint, -nudge)) / (2 * nudge), 1e-7);
      }
  });
  EXPECT(listed > 5 && listed < count * row_count - 5);
}

static void clearance_is_the_distance_that_a_pair_has_to_spare() {
  const Balls balls;
  expect_formula(*balls.tree, *balls.clearance, [&](const Numbers& posture, int pair, double time) {
    return std::min(balls.spare(posture, pair, time), Balls::reach);
  });
}

static void a_violation_is_what_lies_past_a_bound() {
  const Balls balls;
  BoundViolation of_clearance(balls.clearance, 0.2, infinity);
  expect_formula(*balls.tree, of_clearance, [&](const Numbers& posture, int pair, double time) {
    return std::min(balls.spare(posture, pair, time) - 0.2, 0.0);
  });
  const Indices chosen{5, 0, 3, 6, 2};
  BoundViolation of_joints(std::make_shared<JointPositions>(*balls.tree, chosen), -0.7, 0.8);
  expect_formula(*balls.tree, of_joints, [&](const Numbers& posture, int row, double) {
    return posture[chosen[row]] - std::clamp(posture[chosen[row]], -0.7, 0.8);
  });
}

static const Numbers sample_times{0.05, 0.25, 0.33, 0.5, 0.61, 0.85, 1};

// Its products and its share of the Newton system, against finite differences of its values.
static void expect_derivatives(const SharedTree& tree, const SharedResidual& residual, bool has_exact_curvature) {
  SampledConstraint constraint(tree, uneven, residual, sample_times, Numbers(sample_times.size(), 1));
  const Points points = random_points(uneven.point_count, tree->size);
  TwoSystems both(tree->size, 10), unused(tree->size, 0);
  const Values multipliers = double(has_exact_curvature) * random_values(constraint.size());
  Values values = Values::Zero(constraint.size());
  constraint.linearize(points, multipliers, both.banded, values);
  const int size = constraint.size();
  EXPECT(size >= constraint.sample_count());
  const Values forces = random_values(size), stiffness = 1e-2 * forces.abs();
  Points pulled = Points::Zero(points.rows(), points.cols());
  constraint.add_transposed(forces, pulled);
  constraint.add_stiffness(stiffness, both.banded);

  const auto nudged = [&](int unknown, double by) {
    Points moved = points;
    moved.data()[unknown] += by;
    return moved;
  };
  std::vector<Numbers> jacobian(size, Numbers(both.size));
  for (int unknown = 0; unknown < both.size; ++unknown) {
    Values ahead = values, behind = values, change(size);
    constraint.evaluate(nudged(unknown, nudge), ahead), constraint.evaluate(nudged(unknown, -nudge), behind);
    constraint.multiply(nudged(unknown, 1) - points, change);
    double work = 0;
    for (int row = 0; row < size; ++row) {
      EXPECT_NEAR(change[row], (ahead[row] - behind[row]) / (2 * nudge), 1e-5);
      jacobian[row][unknown] = change[row], work += forces[row] * change[row];
    }
    EXPECT_NEAR(pulled.data()[unknown], work, 1e-9);
  }
  for (int row = 0; row < size; ++row) add_outer(both.dense, stiffness[row], jacobian[row], jacobian[row]);
  for (int unknown = 0; unknown < both.size && has_exact_curvature; ++unknown) {
    pulled.setZero();
    for (const double by : {nudge, -nudge}) {
      constraint.linearize(nudged(unknown, by), multipliers, unused.banded, values);
      constraint.add_transposed(1 / (2 * by) * multipliers, pulled);
    }
    for (int at = 0; at < both.size; ++at) both.dense(at, unknown) += pulled.data()[at];
  }
  both.expect_the_same_step(1e-9);
}

static void a_sampled_constraint_has_the_derivatives_of_its_values() {
  const Balls balls;
  const SharedTree small = random_tree(5);
  expect_derivatives(small, std::make_shared<FrameVector>(*small, 4, random_vec(), 1), true);
  expect_derivatives(small, std::make_shared<Efforts>(small), false);
  expect_derivatives(small, std::make_shared<PointSpeed>(*small, 4, random_vec(), 0.1), false);
  expect_derivatives(balls.tree, balls.clearance, false);
}

static void the_stretch_has_its_column_of_the_jacobian() {
  const SharedTree tree = random_tree(5);
  SampledConstraint efforts(tree, uneven, std::make_shared<Efforts>(tree), sample_times, Numbers(sample_times.size()));
  LinearConstraint jerks(uneven, uneven.hull(3), 3, tree->size, Numbers(uneven.hull(3).size()));
  NewtonSystem system(uneven, tree->size, true);
  for (Constraint* constraint : std::initializer_list<Constraint*>{&efforts, &jerks, &efforts, &jerks}) {
    const Points points = random_points(uneven.point_count + 1, tree->size),
                 step = random_points(uneven.point_count + 1, tree->size);
    Values values(constraint->size()), ahead = values, behind = values, change = values;
    constraint->evaluate(points, values);
    constraint->linearize(points, Values::Zero(values.size()), system, values);
    constraint->evaluate(points + nudge * step, ahead), constraint->evaluate(points - nudge * step, behind);
    constraint->multiply(step, change);
    change += step(uneven.point_count, 0) * constraint->by_stretch;
    EXPECT_NEAR((change - (ahead - behind) / (2 * nudge)).abs().maxCoeff() / change.abs().maxCoeff(), 0, 1e-7);
  }
}

// Its values are differences themselves, so the nudge is larger.
static void an_effort_rate_is_the_change_of_the_effort_and_has_its_derivatives() {
  const SharedTree tree = random_tree(5);
  const Numbers times{0.05, 0.33, 0.61}, shares(3);
  const Points points = random_points(uneven.point_count, tree->size), step = random_points(points.rows(), tree->size);
  const auto efforts_at = [&](double shift) {
    Values values(3 * tree->size);
    SampledConstraint(tree, uneven, std::make_shared<Efforts>(tree), {0.05 + shift, 0.33 + shift, 0.61 + shift}, shares)
        .evaluate(points, values);
    return values;
  };
  const std::vector<FiniteDifference::Term> terms{{-0.005, 3.0}, {0.0, -1.0}, {0.01, 2.0}};
  const auto difference = std::make_shared<FiniteDifference>(tree, std::make_shared<Efforts>(tree), terms);
  SampledConstraint rates(tree, uneven, difference, times, shares);
  Values values(rates.size()), ahead = values, behind = values, change = values;
  rates.evaluate(points, values);
  const Values expected = 3 * efforts_at(-0.005) - efforts_at(0) + 2 * efforts_at(0.01);
  EXPECT_NEAR((values - expected).abs().maxCoeff() / expected.abs().maxCoeff(), 0, 1e-5);
  TwoSystems both(tree->size, 10);
  rates.linearize(points, Values::Zero(values.size()), both.banded, values);
  rates.evaluate(points + 1e-4 * step, ahead), rates.evaluate(points - 1e-4 * step, behind);
  rates.multiply(step, change);
  EXPECT_NEAR((change - (ahead - behind) / 2e-4).abs().maxCoeff() / change.abs().maxCoeff(), 0, 1e-5);

  const double stiffness = 1 / change.square().maxCoeff();
  rates.add_stiffness(Values::Constant(rates.size(), stiffness), both.banded);
  std::vector<Numbers> jacobian(rates.size(), Numbers(both.size));
  for (int unknown = 0; unknown < both.size; ++unknown) {
    Points unit = Points::Zero(points.rows(), points.cols());
    unit.data()[unknown] = 1, rates.multiply(unit, change);
    for (int row = 0; row < rates.size(); ++row) jacobian[row][unknown] = change[row];
  }
  for (const Numbers& row : jacobian) add_outer(both.dense, stiffness, row, row);
  both.expect_the_same_step(1e-9);
}

static void a_sparse_constraint_selects_the_near_pairs_and_remembers_their_rows() {
  const Balls balls;
  SampledConstraint constraint(balls.tree, uneven, balls.clearance, sample_times, Numbers(sample_times.size(), 1));
  constraint.bounds.lower = {0.25};
  NewtonSystem system(uneven, balls.tree->size);
  std::vector<std::pair<double, int>> before;
  Values values;
  for (int round = 0; round < 5; ++round) {
    const Points points = random_points(uneven.point_count, balls.tree->size);
    const double unseen = constraint.evaluate(points, values);
    constraint.linearize(points, Values::Zero(constraint.size()), system, values);
    std::vector<std::pair<double, int>> near;
    double deepest_new = 0;
    for (const double time : sample_times)
      for (int pair = 0; pair < 5; ++pair) {
        const double spare = balls.spare(sampled(uneven.at(time, 0), points), pair, time);
        if (spare >= Balls::reach) continue;
        const auto former = std::find(before.begin(), before.end(), std::pair{time, pair});
        EXPECT_NEAR(values[near.size()], spare, 1e-9);
        EXPECT(constraint.origins[near.size()] == (former == before.end() ? -1 : former - before.begin()));
        if (former == before.end()) deepest_new = std::max(deepest_new, 0.25 - spare);
        near.push_back({time, pair});
      }
    EXPECT(constraint.size() == static_cast<int>(near.size()) && !near.empty());
    EXPECT_NEAR(unseen, deepest_new, 1e-9);
    before = near;
  }
}

int main() {
  the_stretch_has_its_column_of_the_jacobian();
  an_effort_rate_is_the_change_of_the_effort_and_has_its_derivatives();
  clearance_is_the_distance_that_a_pair_has_to_spare();
  a_violation_is_what_lies_past_a_bound();
  a_sampled_constraint_has_the_derivatives_of_its_values();
  a_sparse_constraint_selects_the_near_pairs_and_remembers_their_rows();
}
