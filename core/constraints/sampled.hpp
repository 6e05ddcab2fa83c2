// Any residual, at some times of the motion: efforts, a task's error, clearance, or one written in Python.
#pragma once

#include "core/constraints/constraint.hpp"
#include "core/residuals/residual.hpp"

namespace prioc {

class SampledConstraint final : public Constraint {
 public:
  // A sparse residual takes one bound for all its rows.
  SampledConstraint(SharedTree tree, const Spline& spline, SharedResidual residual, Numbers times, Numbers shares);

  double evaluate(const Points& points, Values& values) override;
  void linearize(const Points& points, const Values& multipliers, NewtonSystem& system, Values& values) override;
  void multiply(const Points& step, Values& change) const override;
  void add_transposed(const Values& forces, Points& total) const override;
  void add_stiffness(const Values& stiffness, NewtonSystem& system) const override;

 private:
  void state_at(int sample, const Points& points, double* state) const;
  void move_to(const Points& points);
  void follow_stretch(const Points& points);
  // The row that the residual's row number `at` is in this sample, or -1.
  int row_of(int sample, int at) const;
  void add_curvature(int first_sample, const Values& multipliers, NewtonSystem& system);
  void add_roots(const LaneVector& roots, int first_sample, const Values& multipliers, NewtonSystem& system) const;
  const double* jacobian(int row) const { return jacobians_.data() + row * state_size_; }

  SharedTree tree_;
  SharedResidual residual_;
  int joints_, layers_, state_size_, point_count_;
  double stretch_ = 1;             // that the stencils are for
  std::vector<Stencil> stencils_;  // by sample and layer
  Indices selected_;               // by row, for a sparse residual: which of its rows that is
  Numbers jacobians_;              // by row, layer and joint
  std::vector<Pack> packs_;
  Batch batch_;
  LaneVector forces_;
  LaneMatrix hessian_;
};

}  // namespace prioc
