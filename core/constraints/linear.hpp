// Quantities that are linear in the control points, with one row for each joint: a derivative of the positions.
#pragma once

#include <utility>

#include "core/constraints/constraint.hpp"

namespace prioc {

class LinearConstraint final : public Constraint {
 public:
  // The stencils are of derivative number `order`.
  LinearConstraint(const Spline& spline, std::vector<Stencil> stencils, int order, int joints, Numbers sample_shares)
      : stencils_(std::move(stencils)), order_(order), point_count_(spline.point_count) {
    shares = std::move(sample_shares);
    for (int sample = 0; sample <= sample_count(); ++sample) starts.push_back(sample * joints);
  }

  double evaluate(const Points& points, Values& values) override {
    multiply(points, values);
    if (const double stretch = stretch_of(points, point_count_); stretch != stretch_)
      values *= std::pow(stretch_ / stretch, order_);
    return 0;
  }

  void linearize(const Points& points, const Values&, NewtonSystem&, Values& values) override {
    if (points.rows() == point_count_ || !order_) return;
    const double before = std::exchange(stretch_, stretch_of(points, point_count_));
    const double factor = std::pow(before / stretch_, order_);
    for (Stencil& stencil : stencils_) stencil.scale(factor);
    by_stretch = -order_ * values;
  }

  void multiply(const Points& step, Values& change) const override {
    for (int sample = 0; sample < sample_count(); ++sample) stencils_[sample].apply(step, &change[starts[sample]]);
  }

  void add_transposed(const Values& forces, Points& total) const override {
    for (int sample = 0; sample < sample_count(); ++sample)
      stencils_[sample].add_transposed(&forces[starts[sample]], total);
  }

  void add_stiffness(const Values& stiffness, NewtonSystem& system) const override {
    for (int sample = 0; sample < sample_count(); ++sample)
      system.add_diagonal(stencils_[sample], &stiffness[starts[sample]]);
  }

 private:
  std::vector<Stencil> stencils_;
  int order_, point_count_;
  double stretch_ = 1;  // that the stencils are for
};

}  // namespace prioc
