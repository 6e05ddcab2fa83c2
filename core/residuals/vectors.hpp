// Points and directions that the robot carries. The `homogeneous` coordinate of a point is 1, and of a direction 0.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

inline LaneVec vec(const Lanes* values, int stride = 1) { return {values[0], values[stride], values[2 * stride]}; }
inline void put(const LaneVec& v, Lanes* to, int stride = 1) { to[0] = v.x, to[stride] = v.y, to[2 * stride] = v.z; }
inline LaneVec column(const Residual& vector, int joint) { return vec(vector.jacobian[0] + joint, vector.joints); }

// For a vector in the root link's frame: where joint i carries joint j, its second derivative is ωᵢ × Jⱼ.
inline void add_vector_curvature(const Residual& vector, Batch& batch, const Lanes* weights, LaneMatrix& hessian) {
  const auto& kinematics = batch.kinematics();
  for (int joint : vector.support) {
    const LaneVec moment = cross(column(vector, joint), vec(weights));
    for (int above = joint; above >= 0; above = kinematics.tree.parents[above])
      hessian[above][joint] += dot(kinematics.twists[above].angular, moment);
  }
}

// A vector that is fixed on the body of a joint.
class FrameVector final : public Residual {
 public:
  FrameVector(const Tree& tree, int joint, Vec local, double homogeneous)
      : Residual(3, tree.size, tree.chain(joint)), joint_(joint), local_(local), homogeneous_(homogeneous) {}

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    const PoseOf<Lanes>& body = kinematics.world(joint_);
    const LaneVec vector = body.rotation * LaneVec::of(local_) + homogeneous_ * body.origin;
    put(vector, value.data());
    if (batch.order == Order::value) return;
    for (int joint : support) put(kinematics.velocity(joint, vector, homogeneous_), jacobian[0] + joint, joints);
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    add_vector_curvature(*this, batch, weights, hessian);
  }

 private:
  int joint_;
  Vec local_;
  double homogeneous_;
};

// Of the whole robot, with its base.
class CenterOfMass final : public Residual {
 public:
  explicit CenterOfMass(const Tree& tree) : Residual(3, tree.size, range(tree.size)), subtrees_(tree.size + 1) {
    for (const Body& body : tree.bodies) mass_ += body.mass;
  }

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    for (int joint = -1; joint < joints; ++joint) {
      const Body& body = kinematics.tree.bodies[joint < 0 ? joints : joint];
      const PoseOf<Lanes>& pose = kinematics.world(joint);
      const double share = body.mass / mass_;
      subtrees_[joint + 1] = {share, share * (pose.rotation * LaneVec::of(body.center) + pose.origin)};
    }
    for (int joint = joints - 1; joint >= 0; --joint) {
      const Subtree& own = subtrees_[joint + 1];
      Subtree& parent = subtrees_[kinematics.tree.parents[joint] + 1];
      parent = {parent.share + own.share, parent.moment + own.moment};
      put(kinematics.velocity(joint, own.moment, own.share), jacobian[0] + joint, joints);
    }
    put(subtrees_[0].moment, value.data());
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    add_vector_curvature(*this, batch, weights, hessian);
  }

 private:
  struct Subtree {
    double share;
    LaneVec moment;
  };

  double mass_ = 0;
  std::vector<Subtree> subtrees_;
};

// A vector y as a frame on the body of a joint sees it: Rᵀ (y - p) for a point, and Rᵀ y for a direction.
class Relative final : public Residual {
 public:
  Relative(const Tree& tree, SharedResidual vector, double homogeneous, int joint, const Pose& placement)
      : Residual(3, tree.size, merged(vector->support, tree.chain(joint))),
        vector_(std::move(vector)),
        homogeneous_(homogeneous),
        joint_(joint),
        placement_(placement),
        chain_(tree.chain(joint)),
        dragged_(tree.size) {}

  void evaluate(Batch& batch) override {
    vector_->evaluate(batch);
    const auto& kinematics = batch.kinematics();
    const LaneVec vector = vec(vector_->value.data());
    frame_ = kinematics.world(joint_) * PoseOf<Lanes>::of(placement_);
    put((vector - homogeneous_ * frame_.origin) * frame_.rotation, value.data());
    if (batch.order == Order::value) return;
    for (int joint : chain_) dragged_[joint] = kinematics.velocity(joint, vector, homogeneous_);
    for (int joint : support)
      put((column(*vector_, joint) - dragged_[joint]) * frame_.rotation, jacobian[0] + joint, joints);
  }

  // Seen from the frame, its own joints run in reverse order, and come before all that move the vector.
  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const auto& kinematics = batch.kinematics();
    Lanes turned[3];
    put(frame_.rotation * vec(weights), turned);
    vector_->add_curvature(batch, turned, hessian);
    for (int one : chain_) {
      const LaneVec moment = cross(vec(turned), kinematics.twists[one].angular);
      for (int other : vector_->support)
        hessian[std::min(one, other)][std::max(one, other)] -=
            (one == other ? 2.0 : 1.0) * dot(moment, column(*vector_, other));
      for (int above = one; above >= 0; above = kinematics.tree.parents[above])
        hessian[above][one] += dot(moment, dragged_[above]);
    }
  }

 private:
  SharedResidual vector_;
  double homogeneous_;
  int joint_;
  Pose placement_;
  Indices chain_;
  PoseOf<Lanes> frame_;
  std::vector<LaneVec> dragged_;  // how the vector would move if it were fixed in the frame
};

}  // namespace prioc
