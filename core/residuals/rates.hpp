// How fast a point moves, and how fast the efforts change.
#pragma once

#include "core/model/dynamics.hpp"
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

// The time derivative of the `chosen` joints' efforts, as a central difference. Its curvature is left out.
class EffortRates final : public Residual {
 public:
  EffortRates(SharedTree tree, Indices chosen)
      : Residual(static_cast<int>(chosen.size()), tree->size, range(tree->size), 4),
        tree_(std::move(tree)),
        chosen_(std::move(chosen)),
        dynamics_(*tree_),
        state_(3 * joints),
        efforts_(joints),
        derivatives_(3 * joints, joints) {}

  void evaluate(Batch& batch) override {
    const Lanes* state = batch.pack().state.data();
    const bool has_jacobian = batch.order != Order::value;
    std::fill(value.begin(), value.end(), 0.0);
    if (has_jacobian) jacobian.clear();
    for (const double time : {-half_step, half_step}) {
      for (int at = 0; at < 3 * joints; ++at) state_[at] = state[at] + time * state[joints + at];
      if (has_jacobian)
        dynamics_.derivatives(state_.data(), derivatives_[0], efforts_.data());
      else
        dynamics_.efforts(state_.data(), efforts_.data());
      for (int row : rows) {
        value[row] += 0.5 / time * efforts_[chosen_[row]];
        for (int layer = 0; layer < 3 && has_jacobian; ++layer)
          for (int joint = 0; joint < joints; ++joint) {
            const Lanes& slope = derivatives_[layer * joints + chosen_[row]][joint];
            jacobian[layer * size() + row][joint] += 0.5 / time * slope;
            jacobian[(layer + 1) * size() + row][joint] += 0.5 * slope;
          }
      }
    }
  }

 private:
  static constexpr double half_step = 2e-5;  // seconds: rounding and truncation are both near 1e-9 of a usual rate

  SharedTree tree_;
  Indices chosen_;
  DynamicsOf<Lanes> dynamics_;
  LaneVector state_, efforts_;
  LaneMatrix derivatives_;
};

}  // namespace prioc
