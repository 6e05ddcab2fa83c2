// How fast a point moves.
#pragma once

#include "core/residuals/convex_row.hpp"
#include "core/residuals/vectors.hpp"

namespace prioc {

// √(|v|² + softness²) for the velocity v of a point on the body of a joint. The softness makes it smooth at rest.
class PointSpeed final : public ConvexRow {
 public:
  PointSpeed(const Tree& tree, int joint, Vec local, double softness)
      : ConvexRow(tree.size, tree.joints_of(tree.chain(joint)), 3, 3),
        joint_(joint),
        chain_(tree.chain(joint)),
        local_(local),
        softness_(softness) {}

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    const Lanes* speeds = batch.pack().state.data() + joints;
    const PoseOf<Lanes>& body = kinematics.world(joint_);
    const LaneVec point = body.rotation * LaneVec::of(local_) + body.origin;
    LaneVec velocity{};
    for (int at : chain_) velocity += speeds[kinematics.tree.joint_of(at)] * kinematics.velocity(at, point, 1);
    value[0] = sqrt(dot(velocity, velocity) + softness_ * softness_);
    if (batch.order == Order::value) return;
    const Lanes inverse = Lanes(1.0) / value[0], root = sqrt(inverse);
    const LaneVec along = inverse * velocity;
    // A joint turns the velocity that it and those beyond it give, and moves the point within the spin above it.
    LaneVec beyond = velocity, spin{};
    jacobian.clear(), roots.clear();
    for (int at : chain_) {
      const int joint = kinematics.tree.joint_of(at);
      const LaneVec axis = kinematics.twists[at].angular, by_speed = kinematics.velocity(at, point, 1);
      const LaneVec changes[] = {cross(axis, beyond) + cross(spin, by_speed), by_speed};
      for (int layer : {0, 1}) {
        const Lanes slope = dot(along, changes[layer]);
        Lanes* across = roots[0] + layer * joints + joint;
        jacobian[layer][joint] += slope;
        put(vec(across, roots.columns) + root * (changes[layer] - slope * along), across, roots.columns);
      }
      beyond = beyond - speeds[joint] * by_speed, spin += speeds[joint] * axis;
    }
  }

 private:
  int joint_;
  Indices chain_;
  Vec local_;
  double softness_;
};

}  // namespace prioc
