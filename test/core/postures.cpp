// The descent of postures, against brute force, dense algebra and trigonometry.
#include "core/residuals/deviations.hpp"
#include "core/residuals/vectors.hpp"
#include "core/solver/box_step.hpp"
#include "core/solver/posture_descent.hpp"
#include "test/core/dense.hpp"

using namespace prioc;
using namespace prioc::test;

// g·d + d·H d / 2 over a box about zero.
struct BoxProblem {
  static constexpr int size = 3;

  explicit BoxProblem(double coupling) : hessian(Dense::Zero(size, size)), gradient(random_numbers(size)) {
    const Numbers row = random_numbers(size);
    add_outer(hessian, coupling, row, row);
    for (int i = 0; i < size; ++i) {
      hessian(i, i) += 1.5 + random_number();
      lower.push_back(std::min(0.0, 0.3 * random_number() - 0.2));
      upper.push_back(std::max(0.01, 0.3 * random_number() + 0.2));
    }
  }

  Numbers slope(const Numbers& step) const {
    Numbers found = gradient;
    for (int i = 0; i < size; ++i) add(found.data(), step[i], &hessian(0, i), size);
    return found;
  }

  double cost(const Numbers& step) const { return (dot(gradient, step) + dot(slope(step), step)) / 2; }

  // Tries each unknown free and at either bound.
  double least_cost() const {
    double least = 0;
    for (int face = 0; face < 27; ++face) {
      const int sides[] = {face % 3, face / 3 % 3, face / 9};
      Numbers step(size);
      for (int i = 0; i < size; ++i) step[i] = sides[i] == 1 ? lower[i] : sides[i] == 2 ? upper[i] : 0;
      add(step, -1, solved(hessian, slope(step), [&](int i) { return sides[i] == 0; }));
      for (int i = 0; i < size; ++i) step[i] = std::clamp(step[i], lower[i], upper[i]);
      least = std::min(least, cost(step));
    }
    return least;
  }

  Dense hessian;
  Numbers gradient, lower, upper;
};

// A step frees no joint that it has fixed. So one step is the optimum only where the joints are not coupled.
static void box_steps_keep_their_bounds_and_reach_the_optimum() {
  constexpr int size = BoxProblem::size;
  const Mask live{-1, -1, 0, -1};
  BoxStep box(size);
  for (int trial = 0; trial < 20; ++trial) {
    const BoxProblem problems[] = {BoxProblem(0), BoxProblem(1), BoxProblem(1), BoxProblem(3)};
    std::vector<Numbers> places(Lanes::count, Numbers(size));
    for (int round = 0; round < 3; ++round) {
      PostureHessian hessian(size, 0);
      hessian.jacobian.resize(size), hessian.weights.assign(size, 1.0), hessian.spans.assign(size, {0, size});
      LaneMatrix curvature(size, size);
      for (int lane = 0; lane < Lanes::count; ++lane) {
        const BoxProblem& own = problems[lane];
        const Dense root = own.hessian.llt().matrixU();
        for (int i = 0; i < size; ++i) {
          box.gradient[i].raw[lane] = own.slope(places[lane])[i];
          box.lower[i].raw[lane] = own.lower[i] - places[lane][i],
          box.upper[i].raw[lane] = own.upper[i] - places[lane][i];
          for (int j = 0; j < size; ++j) hessian.jacobian[i][j].raw[lane] = root(i, j);
          // The last lane's curvature makes it concave, so that it has to be left out.
          curvature[i][i].raw[lane] = lane == 3 ? -100 : 0;
        }
      }
      box.begin(box.gradient, live);
      const Lanes gain = box.find(hessian, hessian.build(curvature, range(size), box.free, 1e-12));
      for (int lane = 0; lane < Lanes::count; ++lane) {
        const BoxProblem& own = problems[lane];
        const double before = own.cost(places[lane]);
        for (int i = 0; i < size; ++i) {
          const double step = box.step[i].raw[lane];
          EXPECT(step >= box.lower[i].raw[lane] && step <= box.upper[i].raw[lane] && (live[lane] || step == 0));
          places[lane][i] = std::clamp(places[lane][i] + step, own.lower[i], own.upper[i]);
        }
        EXPECT_NEAR(gain.raw[lane], before - own.cost(places[lane]), 1e-11);
        if (live[lane] && round == (lane ? 2 : 0)) EXPECT_NEAR(own.cost(places[lane]), own.least_cost(), 1e-12);
      }
    }
  }
}

// The tip of two links of 1 m is 2 cos(elbow / 2) from the shoulder, and half the elbow's angle ahead of it.
static void a_planar_arm_descends_to_where_trigonometry_says() {
  const SharedTree tree = planar_arm(3);
  constexpr double bearing = 0.7;
  for (const auto& [distance, straightest] : {std::pair{1.2, 0.1}, {2.5, -0.3}, {1.9, 1.0}}) {
    const Schedule target{{0, 2}, {0, 0, 0, 2 * distance * std::cos(bearing), 2 * distance * std::sin(bearing), 0}};
    const auto error = std::make_shared<Offset>(std::make_shared<FrameVector>(*tree, 1, Vec{1, 0, 0}, 1), target);
    const PostureDescent descent{tree, {error}, 1, {-2, straightest, -1}, {2, 2.5, 1}, {0, 0, 0}};
    const Numbers starts = random_numbers(7 * 3);
    Numbers postures = starts;
    const Numbers norms = descent.run(postures, Numbers(7, 1), 0, {1e-12, 100, 0});
    const double elbow = std::max(straightest, 2 * std::acos(std::min(distance / 2, 1.0)));
    for (int row = 0; row < 7; ++row) {
      EXPECT_NEAR(norms[row], distance - 2 * std::cos(elbow / 2), 1e-9);
      EXPECT_NEAR(postures[3 * row], bearing - elbow / 2, 1e-5);
      EXPECT_NEAR(postures[3 * row + 1], elbow, 1e-5);
      EXPECT(postures[3 * row + 2] == starts[3 * row + 2]);
    }
  }
}

static void a_hessian_of_few_rows_is_solved_like_a_dense_one() {
  constexpr int size = 7, fixed = 2;
  constexpr double pull = 0.01, damping = 0.03;
  PostureHessian hessian(size, pull);
  Dense dense = (pull + damping) * Dense::Identity(size, size);
  hessian.jacobian.resize(3), hessian.weights = {2.0, 0.0, 50.0}, hessian.spans = {{0, size}, {0, 3}, {1, 6}};
  for (int row = 0; row < 3; ++row) {
    Numbers slopes(size);
    for (int i = hessian.spans[row].first; i < hessian.spans[row].second; ++i)
      hessian.jacobian[row][i] = slopes[i] = random_number();
    add_outer(dense, hessian.weights[row].raw[0], slopes, slopes);
  }
  LaneVector free(size, 1.0);
  free[fixed] = 0.0;
  EXPECT(hessian.is_by_rows());
  hessian.build(LaneMatrix(size, size), range(size), free, damping);
  const Numbers right = random_numbers(size), expected = solved(dense, right, [](int at) { return at != fixed; });
  LaneVector found(right.begin(), right.end());
  hessian.solve(found);
  for (int at = 0; at < size; ++at) EXPECT_NEAR(found[at].raw[3], expected[at], 1e-9);
}

static void the_best_postures_come_first_and_only_once() {
  const PostureDescent descent{planar_arm(1), {}, 0, {-3}, {3}, {0}};
  const Numbers postures{1, 2, 0.5, 0.55, -1}, weights{1, 0};
  const Numbers norms{0.3, 7, 0.1, 8, 0.2, 9, 0.25, 9, 0.1001, 1};
  EXPECT(descent.best_distinct(postures, norms, weights, {0, 1e-3}, 9) == (Numbers{-1, 0.5, 0.55, 1}));
  EXPECT(descent.best_distinct(postures, norms, weights, {0.1, 0}, 4) == (Numbers{-1, 2, 0.5, 1}));
  EXPECT(descent.best_distinct(postures, norms, weights, {0, 0}, 1) == Numbers{-1});
}

int main() {
  box_steps_keep_their_bounds_and_reach_the_optimum();
  a_planar_arm_descends_to_where_trigonometry_says();
  a_hessian_of_few_rows_is_solved_like_a_dense_one();
  the_best_postures_come_first_and_only_once();
}
