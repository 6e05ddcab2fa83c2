// Quantities that are linear in the control points, with one row for each joint: a derivative of the positions.
#pragma once

#include "core/constraints/constraint.hpp"

namespace prioc {

class LinearConstraint final : public Constraint {
 public:
  LinearConstraint(std::vector<Stencil> stencils, int joints, Numbers sample_shares) : stencils_(std::move(stencils)) {
    shares = std::move(sample_shares);
    for (int sample = 0; sample <= sample_count(); ++sample) starts.push_back(sample * joints);
  }

  double evaluate(const Points& points, Values& values) override {
    multiply(points, values);
    return 0;
  }

  void linearize(const Points&, const Values&, NewtonSystem&, Values&) override {}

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
};

}  // namespace prioc
