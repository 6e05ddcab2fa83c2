// Dense algebra to compare the solvers with. No count here is a multiple of the lanes, so that the sanitizers see what
// is done with the padding.
#pragma once

#include <Eigen/Cholesky>
#include <functional>

#include "core/constraints/constraint.hpp"
#include "test/core/support.hpp"

namespace prioc::test {

using Dense = Eigen::MatrixXd;

inline const Spline uneven({0, 0.1, 0.25, 0.3, 0.5, 0.72, 1});
constexpr double nudge = 1e-6;

inline Points random_points(int count, int joints) {
  return Points::Map(random_numbers(count * joints).data(), count, joints);
}

inline Values random_values(int count) { return Values::Map(random_numbers(count).data(), count); }

inline Numbers sampled(const Stencil& stencil, const Points& points) {
  Numbers values(points.cols());
  stencil.apply(points, values.data());
  return values;
}

// Adds weight · one · otherᵀ, from the entry (start, start) on.
inline void add_outer(Dense& matrix, double weight, const Numbers& one, const Numbers& other, int start = 0) {
  for (size_t i = 0; i < one.size(); ++i)
    for (size_t j = 0; j < other.size(); ++j) matrix(start + i, start + j) += weight * one[i] * other[j];
}

// By Eigen's Cholesky. The unknowns that are not `free` are zero.
inline Numbers solved(Dense matrix, Numbers right, const std::function<bool(int)>& free) {
  const int size = static_cast<int>(right.size());
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < size && !free(i); ++j) matrix(i, j) = matrix(j, i) = i == j, right[i] = 0;
  const Eigen::LLT<Dense> factor(matrix);
  EXPECT(factor.info() == Eigen::Success);
  Eigen::Map<Eigen::VectorXd> unknowns(right.data(), size);
  factor.solveInPlace(unknowns);
  return right;
}

// A NewtonSystem and a dense matrix that are given the same terms. Both begin as a multiple of the identity.
struct TwoSystems {
  TwoSystems(int joint_count, double diagonal)
      : joints(joint_count), size(uneven.point_count * joints), banded(uneven, joints), dense(Dense::Zero(size, size)) {
    for (int point = 0; point < uneven.point_count; ++point) {
      Stencil own{std::min(point, uneven.point_count - Stencil::width), {}};
      own.shares[point - own.first] = 1;
      add_diagonal(own, Numbers(joints, diagonal));
    }
  }

  // How one joint's quantity depends on all control points.
  Numbers row(const Stencil& stencil, int joint) const {
    Numbers found(size);
    for (int slot = 0; slot < Stencil::width; ++slot)
      found[(stencil.first + slot) * joints + joint] = stencil.shares[slot];
    return found;
  }

  void add_diagonal(const Stencil& stencil, const Numbers& stiffness) {
    banded.add_diagonal(stencil, stiffness.data());
    for (int at = 0; at < joints; ++at) add_outer(dense, stiffness[at], row(stencil, at), row(stencil, at));
  }

  void expect_the_same_step(double tolerance) {
    Points found = random_points(uneven.point_count, joints);
    const Numbers expected = solved(dense, Numbers(found.data(), found.data() + size),
                                    [&](int at) { return at >= Spline::fixed_points * joints; });
    EXPECT(banded.factor(0));
    banded.solve(found);
    for (int at = 0; at < size; ++at) EXPECT_NEAR(found.data()[at], expected[at], tolerance);
  }

  int joints, size;
  NewtonSystem banded;
  Dense dense;
};

}  // namespace prioc::test
