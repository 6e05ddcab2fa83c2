// How the reference of a floating base gives way, where the motors or the contacts cannot give what the law asks.
//
// The law follows the plan plus an offset o, whose acceleration w takes up all that is lacking. So the law itself never
// saturates: its errors stay small, and its integral goes on measuring the push. This is model recovery anti-windup.
// One quadratic program gives w and the contacts' forces f:
//
//   least (w - r)ᵀ (M / m + R) (w - r) + Σ weight (row · w - goal)²        r = -μ² o - 2μ ȯ brings the offset back
//   with τ + M w - Jᵀ f zero on the base and within the motors' bounds, f in the cones, and no joint run into its stop
//
// The diagonal R keeps light links from flailing, and is zero for a motor that is at its bound. By Gauss's principle
// that motor's own joint then lags, and the body is not shaken for it. The rows are, with falling weights: the planted
// contacts, the balance, the coming contacts, and the tasks.
//
// The row of the balance is z = c + γ s. Here c is the offset of the centre of mass across gravity, and ṡ is the
// offset's angular momentum over the mass m and the height h. In the time √(h / g), a push that would take the centre
// of pressure past the support's edge by E gives c̈ + s̈ = c + E. To hold c would let s speed up for ever. To hold z
// turns the body with the push, which takes c against it until the weight makes up for E. The feedback
//
//   z̈ = -k z - (1 + k) ż + (1 - γ) (d₀ s + d₁ ṡ)        1 / (1 - γ) = (1 + Λ)³ / (1 + k)
//                                                        d₀ = k γ / (1 - γ) - Λ³        d₁ = 3Λ - k
//
// puts the poles at 1 and three times at Λ while the support is used up. While it is not, those of z are at 1 and k.
#pragma once

#include "core/control/contact_forces.hpp"
#include "core/control/model.hpp"
#include "core/control/offset.hpp"

namespace prioc::control {

class Yielding {
 public:
  struct Situation {
    const Footing& footing;
    const ContactForces::Demand& demand;
    const Kinematics& shifted;  // the reference, with the offset
    const double* planned;      // its state without
    const double* mass;
    const Bounds& bounds;
    double height;  // of the centre of mass over the contacts
    double period;
  };

  // It reads the model and sets the forces for as long as it lives.
  Yielding(const Model& model, ContactForces& forces);

  // Sets the offset's acceleration and the forces, and adds what the first takes to the `effort` of a robot in the air.
  // Returns the offset of the centre of mass.
  Vec solve(const Situation& now, const Levels& levels, Offset& offset, double* effort);

 private:
  void ask(const double* row, double goal, double weight);
  void spare(const double* row, double weight) { ask(row, dot(row, return_.data(), size_), weight); }
  void ask_to_return(const Bounds& bounds, const Offset& offset, const double* effort);
  void ask_to_place(const Foothold& foothold, const Kinematics& shifted, const Offset& offset, double weight);
  void ask_to_balance(const Situation& now, const Offset& offset, const Vec& shift);
  void ask_to_spare(const Levels& levels, const Offset& offset);
  void add_dynamics(const Bounds& bounds, const double* effort);
  void add_stops(const double* planned, const Offset& offset);
  const double* effort_row(int joint);
  bool is_at_bound(const Bounds& bounds, const double* effort, const Offset& offset, int joint) const;

  const Model& model_;
  ContactForces& forces_;
  const int size_;
  int first_ = 0;    // of the unknowns that are w
  double unit_ = 0;  // of the weights, against those of the forces
  Kinematics plan_;
  ActiveSet program_;
  Numbers inertia_, return_, turning_, balance_, row_, solution_;
  std::vector<bool> is_spent_;  // whether each motor was at a bound in the last solution, or is about to be
};

}  // namespace prioc::control
