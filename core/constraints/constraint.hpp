// Rows c(x) of a motion's control points x, each with lower ≤ c ≤ upper. This is all that the solver knows.
//
// Inequalities are kept by a barrier. Equal bounds make an equality, which is kept by a penalty of
// weight · share · (c - bound)² / 2. On an inequality, that same term about `target` is a part of the objective.
#pragma once

#include <limits>
#include <memory>

#include "core/solver/newton_system.hpp"

namespace prioc {

using Values = Eigen::ArrayXd;
constexpr double infinity = std::numeric_limits<double>::infinity();

class Constraint {
 public:
  // Each has one entry for all rows, or one for each row of a sample, or one for each row.
  struct Bounds {
    Numbers lower{-infinity}, upper{infinity};
    Numbers tolerance{0};  // how far past a bound still counts as within it
  };

  virtual ~Constraint() = default;

  // `values` come in as the linear model has them. Returns the largest violation of a row that is not selected.
  virtual double evaluate(const Points& points, Values& values) = 0;
  // Finds the Jacobian J, and adds the Hessian of multipliers · c. A constraint with too many rows to carry selects
  // them anew here: it then replaces the `values`, and gives in `origins` each row's former place, or -1.
  virtual void linearize(const Points& points, const Values& multipliers, NewtonSystem& system, Values& values) = 0;

  virtual void multiply(const Points& step, Values& change) const = 0;                  // J step
  virtual void add_transposed(const Values& forces, Points& total) const = 0;           // Jᵀ forces
  virtual void add_stiffness(const Values& stiffness, NewtonSystem& system) const = 0;  // Jᵀ diag(stiffness) J

  int size() const { return starts.back(); }
  int sample_count() const { return static_cast<int>(shares.size()); }

  Bounds bounds;
  double weight = 0;
  // Selected rows have a cost only below it, so that it does not jump as they come and go.
  double target = 0;
  // No step may break a bound by more than this, or much more than it already is: it could come out on the far side.
  double deepest = infinity;
  Numbers times, shares;    // by sample; one that is on control points has no times
  std::vector<int> starts;  // each sample's first row, and last the number of rows
  std::vector<int> origins;
  bool selects_rows = false;
  // The column of the Jacobian for the logarithm of the stretch, which J leaves out. Empty where it is zero.
  Values by_stretch;
};

using SharedConstraint = std::shared_ptr<Constraint>;

}  // namespace prioc
