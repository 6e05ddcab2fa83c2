// A cubic B-spline that starts at a given state and ends at rest: all that depends on its knots alone.
//
// The start fixes the first three control points. Rest makes the last three equal, so they are stored as one. Every
// instant depends on four neighbouring control points, which is what keeps the Newton systems banded.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "core/model/lanes.hpp"

namespace prioc {

// One control point a row, or a step or a force on them. Where the duration is unknown too, one more row follows. Its
// first entry is the logarithm of the stretch: the factor on every time, which divides derivative k by its k-th power.
using Points = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline double stretch_of(const Points& points, int point_count) {
  return points.rows() > point_count ? std::exp(points(point_count, 0)) : 1;
}

// A quantity that is linear in four neighbouring control points.
struct Stencil {
  static constexpr int width = 4;

  void apply(const Points& points, double* __restrict values) const {
    const Eigen::Index joints = points.cols();
    const double *a = &points(first, 0), *b = a + joints, *c = b + joints, *d = c + joints;
    for (int at = 0; at < joints; ++at)
      values[at] = shares[0] * a[at] + shares[1] * b[at] + shares[2] * c[at] + shares[3] * d[at];
  }

  void add_transposed(const double* forces, Points& total) const {
    for (int slot = 0; slot < width; ++slot)
      if (shares[slot] != 0) add(&total(first + slot, 0), shares[slot], forces, static_cast<int>(total.cols()));
  }

  void scale(double factor) {
    for (double& share : shares) share *= factor;
  }

  int first;
  std::array<double, width> shares;
};

class Spline {
 public:
  static constexpr int fixed_points = 3;

  // At least five rising times, from 0 to the duration.
  explicit Spline(const Numbers& breaks) : point_count(static_cast<int>(breaks.size())), knots_(breaks) {
    knots_.insert(knots_.begin(), 3, breaks.front()), knots_.insert(knots_.end(), 3, breaks.back());
  }

  double break_at(int index) const { return knots_[index + 3]; }

  // A derivative at a time, by de Boor's algorithm.
  Stencil at(double time, int order) const {
    const auto inner = knots_.begin() + 4;
    const int segment = static_cast<int>(std::upper_bound(inner, knots_.end() - 4, time) - inner), degree = 3 - order;
    Eigen::Matrix4d points = derivative(segment, order);
    for (int round = 1; round <= degree; ++round)
      for (int k = 3; k >= order + round; --k) {
        const double* knot = &knots_[segment + k];
        const double share = (time - knot[0]) / (knot[degree + 1 - round] - knot[0]);
        points.col(k) = (1 - share) * points.col(k - 1) + share * points.col(k);
      }
    return folded(segment, points.col(3));
  }

  // The control points of a derivative that are neither fixed nor zero. The derivative lies between them at all times.
  std::vector<Stencil> hull(int order) const {
    std::vector<Stencil> stencils;
    for (int segment = 0; segment < point_count - 4 + std::max(order, 1); ++segment)
      stencils.push_back(folded(segment, derivative(segment, order).col(3)));
    return stencils;
  }

  const int point_count;

 private:
  // Column k, from `order` on, is a control point of the derivative, as shares of the segment's four.
  Eigen::Matrix4d derivative(int segment, int order) const {
    Eigen::Matrix4d points = Eigen::Matrix4d::Identity();
    for (int round = 1; round <= order; ++round)
      for (int k = 3; k >= round; --k) {
        const double* knot = &knots_[segment + k];
        points.col(k) = (4 - round) / (knot[4 - round] - knot[0]) * (points.col(k) - points.col(k - 1));
      }
    return points;
  }

  Stencil folded(int segment, const Eigen::Vector4d& shares) const {
    Stencil stencil{std::min(segment, point_count - Stencil::width), {}};
    for (int k = 0; k < 4; ++k) stencil.shares[std::min(segment + k, point_count - 1) - stencil.first] += shares[k];
    return stencil;
  }

  Numbers knots_;
};

}  // namespace prioc
