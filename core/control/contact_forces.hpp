// The contacts' wrenches that come nearest to a wanted one, inside their cones and soles and within the legs' motors.
//
// Among those that give it, they are the nearest to the plan's. A force keeps to the octagon inside its cone. The
// torque about a sole's normal keeps to what four corners give with a pyramid inside each cone, in the closed form of
// Caron, Pham and Nakamura, "Stability of surface contacts for humanoid robots" (2015).
#pragma once

#include "core/control/active_set.hpp"
#include "core/control/footing.hpp"
#include "core/control/saturation.hpp"

namespace prioc::control {

using Wrench = SpatialOf<double>;

class ContactForces {
 public:
  struct Demand {
    Wrench wrench;  // about the centre of mass
    Vec center, up;
    double weight;
    double lever;  // a missing torque counts as a missing force at this distance
  };

  explicit ContactForces(int joints);

  // `effort` is what the motion would take with no contacts. Returns what the contacts give less than the demand.
  Wrench solve(const Footing& footing, const Demand& demand, const double* effort, const Bounds& bounds);

  std::vector<Wrench> wrenches;  // of each planted foothold: in the world's axes, about its origin
  Numbers borne;                 // Jᵀ f: what they take off each joint

 private:
  void add_unknowns(const Foothold& foothold, const Demand& demand, int first);
  void add_cone(const Foothold& foothold, double weight, int first);
  void add_motors(const double* effort, const Bounds& bounds);

  const int size_;
  int unknowns_ = 0;
  ActiveSet program_;
  // By unknown, which is a force or a torque along an axis of its surface: what a unit of it gives.
  std::vector<Wrench> own_, total_;
  Numbers efforts_, row_, solution_;
};

}  // namespace prioc::control
