// What the interior point keeps for the rows of one constraint, and their share of each step.
//
// Each bound has a gap g, a slack s > 0 that equals the gap once the bound is kept, and a dual z with s z = μ at the
// solution. The rows' share of the merit is  Σ w (c - t)² / 2 - Σ μ log s + Σ ν (s - g),  with each merit weight ν a
// little above its dual. Arrays by bound have one column for the lower bounds and one for the upper. A force is a
// negative gradient, and a row's stiffness is its entry w + z / s in the D of the Hessian's Jᵀ D J.
#pragma once

#include "core/constraints/constraint.hpp"

namespace prioc {

class ConstraintState {
 public:
  using Sides = Eigen::ArrayX2d;

  // The rows at some control points.
  struct Iterate {
    Values values;
    Sides gaps, slacks;
    double unseen = 0;  // the largest violation of a row that is not selected
  };

  ConstraintState(SharedConstraint of, const Points& points);

  // Takes the constraint's bounds and weight as they are now.
  void refresh();
  // Puts the slacks at least this `share` of their range from the bounds, and the duals on the central path.
  void center(double barrier, double share);

  void linearize(const Points& points, double barrier, NewtonSystem& system);
  // Adds to the right-hand side, and to the Hessian what the stiffness has gained since the last call.
  void assemble(double barrier, NewtonSystem& system, Points& force);
  // Returns how fast the merit falls along the step.
  double follow(const Points& step);
  // How many times too long that step is for the slacks.
  double blocked() const { return is_bounded() ? -(slack_step_ / here.slacks).minCoeff() : 0; }
  void stiffen_blocking_bounds();

  // These two return what the merit gains, and leave the rows in `trial`.
  double try_step(const Points& points, double length);
  double try_correction(const Points& points, const Points& correction);
  // The force that would take the trial's rows back to their linear model.
  void add_correction_force(double length, Points& force);
  void keep_trial() { std::swap(best_, trial_); }
  // Moves to the trial last kept. The duals go this `share` of their step.
  void accept(double share, double least_barrier);

  double cost() const { return (weights_ * (here.values - targets_).square()).sum() / 2; }
  double force() const { return (weights_ * (here.values - targets_).abs()).sum(); }
  bool is_met() const;
  double violation(const Iterate& at) const;
  // The row that is furthest past a bound, and that bound.
  std::pair<int, double> worst_row() const;
  bool is_bounded() const { return has_bounds_ && here.values.size(); }

  SharedConstraint constraint;
  bool is_equality = false;
  Iterate here;

 private:
  // As the constraint's, with the column of the stretch.
  void multiply(const Points& step, Values& change) const;
  void add_transposed(const Values& forces, Points& total) const;
  void find_gaps(Iterate& at) const;
  double judge(const Points& points);

  bool has_bounds_ = false;
  Values lower_, upper_, tolerance_, weights_, targets_;
  Values multipliers_, stiffness_, change_, excess_, work_;
  Sides duals_, barriers_, central_, ratios_, slack_step_, dual_step_, merit_weights_;
  Iterate trial_, best_;
  double barrier_ = 0, length_ = 0;
};

}  // namespace prioc
