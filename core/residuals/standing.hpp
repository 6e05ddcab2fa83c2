// What a floating robot needs of its contacts, what its joints are then left with, and how far it is from balance.
// Wrenches are as a `Stance` has them, and in rows the force comes first.
#pragma once

#include "core/model/dynamics.hpp"
#include "core/residuals/stance.hpp"
#include "core/residuals/vectors.hpp"

namespace prioc {

// The wrench that a state needs from outside: the base's rows of the inverse dynamics. Its curvature is left out.
class NeededWrench final : public Residual {
 public:
  NeededWrench(SharedTree tree, Vec origin, double weight);

  void evaluate(Batch& batch) override;
  void find(Batch& batch, bool has_jacobian);

  LaneVector efforts;  // with no contacts
  LaneMatrix effort_jacobian;

 private:
  SharedTree tree_;
  DynamicsOf<Lanes> dynamics_;
  Vec origin_;
  double weight_;
};

// The efforts, each times its scale, once the contacts have taken their shares. Those of the base are zero.
// The Jacobian leaves out how the shares change with the place of a contact that is not placed, and with the lever
// of a joint that is spared.
class StandingEfforts final : public Residual {
 public:
  // It finds a Jacobian only for a pack in which some row is at least `noticed` in size.
  StandingEfforts(SharedTree tree, Stance stance, Numbers scales, double noticed);

  void evaluate(Batch& batch) override;

  StanceForces forces;

 private:
  void find_efforts(Batch& batch);
  void spare_joints(Batch& batch, int lane);
  StanceForces::Demand demand_of(Batch& batch, int lane, int joint) const;
  void linearize(Batch& batch);
  // About the world's origin, in newtons.
  LaneWrench in_world(const LaneWrench& wrench) const;

  NeededWrench needed_;
  Numbers scales_;
  double noticed_;
  std::vector<Indices> chains_;  // by contact: the bodies that carry it
  Indices carrying_;             // their joints, but for the base's
  std::array<Indices, Lanes::count> spared_;
};

// What the contacts cannot give of the wrench that holds a posture still. For a robot that would tip, its norm is
// about the metres by which the centre of mass is too far out.
class Imbalance final : public Residual {
 public:
  Imbalance(const Tree& tree, Stance stance);

  void evaluate(Batch& batch) override;
  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override;

 private:
  StanceForces forces_;
  CenterOfMass center_;
  LaneVec up_;
  std::vector<Indices> chains_;  // by contact that is not placed
  std::vector<LaneVec> moments_;
};

}  // namespace prioc
