// A primal-dual interior-point method over a spline's control points, with a damped Newton step, a line search and a
// second-order correction (Nocedal and Wright, "Numerical Optimization", chapters 17 and 19).
#pragma once

#include <functional>
#include <optional>

#include "core/solver/constraint_state.hpp"

namespace prioc {

class InteriorPoint {
 public:
  // It stops once the constraints are met and a step would gain less than `share` of the objective, or than `gain`.
  // If the objective `has_converged` already, short steps only restore the constraints, and one whole step will do.
  struct Stop {
    double share, gain;
    int iterations;
    bool has_converged = false;
  };

  // `nominal` is an ordinary size of the objective. `caution` multiplies the first barrier and damping. If `start` has
  // a row for the stretch, that is an unknown too.
  InteriorPoint(const Spline& spline, Points start, double nominal, double caution = 1);

  // Those that it already has keep their slacks and duals.
  void constrain(const std::vector<SharedConstraint>& constraints);
  // Says whether it converged. `between_steps` may be empty, or throw, which leaves the solver at its latest point.
  bool minimize(Stop stop, const std::function<void()>& between_steps);

  const Points& points() const { return points_; }
  int point_count() const { return spline_.point_count; }
  const Values& values(const Constraint& constraint) const;
  double objective() const;
  bool is_feasible() const;

  int iterations = 0;

 private:
  bool find_direction();
  bool solve_newton(double barrier);
  bool search_line(double rounding);
  double try_step(double length, double enough);
  bool leave_stall(int& stalls, int& restarted);
  bool stiffen_equalities();
  double penalty_force() const;

  Spline spline_;
  double nominal_, caution_;
  Points points_, force_, step_, best_;
  std::vector<ConstraintState> states_;
  std::optional<NewtonSystem> system_;
  // The barrier and the damping are relative to the objective: `unit_` as a solve begins, and `size_` as it falls.
  double unit_ = 0, size_ = 0, damping_, raised_barrier_ = 0;
  // Along the step: how fast the merit falls, its curvature, and how many times too long the step is for the slacks.
  double slope_ = 0, curvature_ = 0, blocked_ = 0;
};

}  // namespace prioc
