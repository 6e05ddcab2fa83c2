// The Hessian of a Newton step over a spline's control points. Building and solving it is linear in the horizon.
#pragma once

#include <map>

#include "core/solver/banded.hpp"
#include "core/solver/spline.hpp"

namespace prioc {

class NewtonSystem {
 public:
  // What acts on the posture at one time. Only upper triangles count.
  struct Instant {
    Stencil stencil;
    Points stiffness, curvature;
    bool is_used = false, is_keyframe = false;
  };

  NewtonSystem(const Spline& spline, int joints, bool stretches = false);

  void clear();

  // The three ways to add to it: on each joint of one quantity, on the posture at a time, and on a whole state.
  void add_diagonal(const Stencil& stencil, const double* stiffness);
  Instant& instant(double time, const Stencil& position);
  // Adds Σ weights[k] aₖᵀ aₖ, for `count` rows aₖ by the position, the velocity, the acceleration and, with four
  // `layers`, the jerk.
  void add_squares(const Stencil* state, int layers, const double* rows, const double* weights, int count);

  // With `damping` on the mean squared motion. If the exact Hessian is indefinite, it flips the negative curvature at
  // keyframes and is Gauss-Newton elsewhere. False if even that is not positive definite.
  bool factor(double damping);
  // In place. The fixed control points get zero.
  void solve(Points& right) const;

  // The stretch is coupled with every control point, so it borders the band. Its last row has the corner.
  Points stretch_column;

 private:
  bool factor_band(double damping);
  void add_instants(bool made_convex);

  int joints_, point_count_;
  Banded squares_, factor_;
  Numbers diagonals_, metric_, expanded_, saved_;
  std::map<double, Instant> instants_;
  Points hessian_, solved_column_;
  double complement_ = 0;  // Schur's, of the band
};

}  // namespace prioc
