// The contacts' wrenches that come nearest to a wanted one, inside their cones and soles and within the legs' motors.
//
// Among those that give it, they are the nearest to the plan's. A point's force keeps to the octagon inside its cone.
// A sole keeps to what four corners give with a pyramid inside each cone, in the closed form of Caron, Pham and
// Nakamura, "Stability of surface contacts for humanoid robots" (2015). Its base is longer the way the plan pushes.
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

  static constexpr int most_unknowns = 6 * most_footholds, most_rows = 17 * most_footholds;

  explicit ContactForces(int joints);

  // `effort` is what the motion would take with no contacts. Returns what the contacts give less than the demand.
  Wrench solve(const Footing& footing, const Demand& demand, const double* effort, const Bounds& bounds);

  // Starts a program with the forces, their costs and their cones, and `more` unknowns. Returns the first of those.
  // `steadiness` is the cost of a newton of load off the plan.
  int pose(ActiveSet& program, const Footing& footing, const Demand& demand, int more, double steadiness);
  // What a unit of one of the forces' unknowns takes off a joint.
  double effort_of(int unknown, int joint) const { return efforts_[unknown * size_ + joint]; }
  // Sets the two below from that program's solution.
  void take(const Footing& footing, const double* solution);

  std::vector<Wrench> wrenches;  // of each planted foothold: in the world's axes, about its origin
  Numbers borne;                 // Jᵀ f: what they take off each joint

 private:
  void add_unknowns(ActiveSet& program, const Foothold& foothold, const Demand& demand, int first, double steadiness);
  static void add_cone(ActiveSet& program, const Foothold& foothold, const Demand& demand, int first);
  void add_motors(const double* effort, const Bounds& bounds);

  const int size_;
  int unknowns_ = 0;
  ActiveSet program_;
  // By unknown, which is a force or a torque along an axis of its surface: what a unit of it gives.
  std::vector<Wrench> own_, total_;
  Numbers efforts_, row_, solution_;
};

}  // namespace prioc::control
