// The spline and its banded systems, against dense algebra and finite differences.
#include "test/core/dense.hpp"

using namespace prioc;
using namespace prioc::test;

static void a_banded_matrix_is_solved_like_a_dense_one() {
  constexpr int count = 6, width = 4;
  for (const int joints : {1, 2, 3, 5, 7, 13}) {
    Banded banded(count, joints, width);
    Dense dense = Dense::Zero(banded.size, banded.size);
    for (int at = 0; at < banded.size; ++at) banded.row(at)[0] = dense(at, at) = 1;
    for (int start = 0; start < banded.size; start += joints) {
      const int length = std::min(banded.span, banded.size - start);
      const Numbers weights{0.5, 0, 2};
      Numbers rows(weights.size() * banded.stride);
      for (size_t k = 0; k < weights.size(); ++k) {
        Numbers row = random_numbers(length);
        if (k == 0) std::fill_n(row.begin(), length / 2, 0.0);  // as for a limb that others do not load
        std::copy(row.begin(), row.end(), &rows[k * banded.stride]);
        add_outer(dense, weights[k], row, row, start);
      }
      banded.add_squares(start, length, rows.data(), weights.data(), 3);
    }
    Banded indefinite = banded;
    indefinite.row(banded.size - 1)[0] = -1;
    EXPECT(!indefinite.factor(0, count));

    const int from = joints % 3;
    Numbers found = random_numbers(banded.size);
    const Numbers expected = solved(dense, found, [&](int at) { return at >= from * joints; });
    EXPECT(banded.factor(from, 4) && banded.factor(4, count));
    banded.solve(from, found.data());
    for (int at = from * joints; at < banded.size; ++at) EXPECT_NEAR(found[at], expected[at], 1e-11);
  }
}

static void a_newton_system_is_the_sum_of_its_terms() {
  for (const int joints : {1, 3, 5}) {
    TwoSystems both(joints, 1);
    for (const double time : {0.0, 0.05, 0.25, 0.4, 0.6, 0.9, 1.0}) {
      const Stencil state[] = {uneven.at(time, 0), uneven.at(time, 1), uneven.at(time, 2)};
      both.add_diagonal(state[1], Numbers(joints, time));

      const Numbers rows = random_numbers(2 * 3 * joints), weights{0.02, 0.01};
      both.banded.add_squares(state, 3, rows.data(), weights.data(), 2);
      for (int k = 0; k < 2; ++k) {
        Numbers row(both.size);
        for (int at = 0; at < 3 * joints; ++at)
          add(row, rows[k * 3 * joints + at], both.row(state[at / joints], at % joints));
        add_outer(both.dense, weights[k], row, row);
      }

      NewtonSystem::Instant& instant = both.banded.instant(time, state[0]);
      const Numbers slope = random_numbers(joints);
      for (int i = 0; i < joints; ++i)
        for (int j = 0; j < joints; ++j) {
          const double stiffness = slope[i] * slope[j], curvature = -0.02 * (slope[i] + slope[j]);
          if (i <= j) instant.stiffness(i, j) = stiffness, instant.curvature(i, j) = curvature;
          add_outer(both.dense, stiffness + curvature, both.row(state[0], i), both.row(state[0], j));
        }
    }
    both.expect_the_same_step(1e-10);
  }
}

static void negative_curvature_is_flipped_at_a_keyframe_and_else_left_out() {
  for (const bool is_keyframe : {false, true}) {
    TwoSystems both(3, 1);
    const Stencil end = uneven.at(1, 0);
    NewtonSystem::Instant& instant = both.banded.instant(1, end);
    const double curvatures[] = {2, -5, 3};
    instant.is_keyframe = is_keyframe;
    for (int at = 0; at < 3; ++at) {
      instant.curvature(at, at) = curvatures[at];
      add_outer(both.dense, is_keyframe * std::abs(curvatures[at]), both.row(end, at), both.row(end, at));
    }
    both.expect_the_same_step(1e-12);
  }
}

static void a_spline_lies_within_its_hulls_and_comes_to_rest() {
  Points points = random_points(uneven.point_count, 13);
  // From rest at zero. The hulls leave out what the start fixes, and that is then zero.
  points.topRows(Spline::fixed_points).setZero();
  for (int order = 0; order <= 3; ++order) {
    Numbers least(13), most(13);
    for (const Stencil& stencil : uneven.hull(order)) {
      const Numbers corner = sampled(stencil, points);
      for (int at = 0; at < 13; ++at)
        least[at] = std::min(least[at], corner[at]), most[at] = std::max(most[at], corner[at]);
    }
    const auto derivative = [&](double time, int of) { return sampled(uneven.at(time, of), points); };
    for (double time = 0.005; time < 1; time += 0.01) {
      const Numbers own = derivative(time, order);
      for (int at = 0; at < 13; ++at) EXPECT_NEAR(own[at], std::clamp(own[at], least[at], most[at]), 1e-9);
      if (order == 0) continue;
      const Numbers ahead = derivative(time + nudge, order - 1), behind = derivative(time - nudge, order - 1);
      for (int at = 0; at < 13; ++at) EXPECT_NEAR(own[at], (ahead[at] - behind[at]) / (2 * nudge), 1e-5);
    }
    for (int at = 0; at < 13 && order < 3; ++at)
      EXPECT_NEAR(derivative(1, order)[at], order ? 0 : points(uneven.point_count - 1, at), 1e-12);
  }
}

int main() {
  a_banded_matrix_is_solved_like_a_dense_one();
  a_newton_system_is_the_sum_of_its_terms();
  negative_curvature_is_flipped_at_a_keyframe_and_else_left_out();
  a_spline_lies_within_its_hulls_and_comes_to_rest();
}
