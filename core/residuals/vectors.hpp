// Points and directions that the robot carries. The `homogeneous` coordinate of a point is 1, and of a direction 0.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

inline LaneVec vec(const Lanes* values, int stride = 1) { return {values[0], values[stride], values[2 * stride]}; }
inline void put(const LaneVec& v, Lanes* to, int stride = 1) { to[0] = v.x, to[stride] = v.y, to[2 * stride] = v.z; }
inline LaneVec column(const Residual& vector, int joint) { return vec(vector.jacobian[0] + joint, vector.joints); }

// For a vector in the root link's frame, to which the axis of body j gives the velocity Jⱼ: where body i carries body
// j, its second derivative is ωᵢ × Jⱼ.
template <class VelocityFrom>
void add_vector_curvature(const Indices& bodies, VelocityFrom velocity_from, Batch& batch, const Lanes* weights,
                          LaneMatrix& hessian) {
  const auto& kinematics = batch.kinematics();
  for (int body : bodies) {
    const LaneVec moment = cross(velocity_from(body), vec(weights));
    for (int above = body; above >= 0; above = kinematics.tree.parents[above])
      kinematics.tree.add_second(hessian, above, body, dot(kinematics.twists[above].angular, moment));
  }
}

// The same from the vector's Jacobian, on a robot with no mimic joints.
inline void add_vector_curvature(const Residual& vector, Batch& batch, const Lanes* weights, LaneMatrix& hessian) {
  add_vector_curvature(vector.support, [&](int joint) { return column(vector, joint); }, batch, weights, hessian);
}

// The Jacobian of such a vector.
template <class VelocityFrom>
PRIOC_INLINE void set_columns(Residual& vector, const Tree& tree, const Indices& bodies, VelocityFrom velocity_from) {
  if (tree.has_mimics()) vector.jacobian.clear();
  for (int body : bodies) {
    const int joint = tree.joint_of(body);
    const LaneVec own = velocity_from(body);
    put(tree.has_mimics() ? own + column(vector, joint) : own, vector.jacobian[0] + joint, vector.joints);
  }
}

// A vector that is fixed on the body of a joint.
class FrameVector final : public Residual {
 public:
  FrameVector(const Tree& tree, int joint, Vec local, double homogeneous)
      : Residual(3, tree.size, tree.joints_of(tree.chain(joint))),
        joint_(joint),
        chain_(tree.chain(joint)),
        local_(local),
        homogeneous_(homogeneous) {}

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    const PoseOf<Lanes>& body = kinematics.world(joint_);
    const LaneVec vector = body.rotation * LaneVec::of(local_) + homogeneous_ * body.origin;
    put(vector, value.data());
    if (batch.order == Order::value) return;
    set_columns(*this, kinematics.tree, chain_, [&](int at) { return kinematics.velocity(at, vector, homogeneous_); });
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const auto& kinematics = batch.kinematics();
    const auto velocity_from = [&](int body) { return kinematics.velocity(body, vec(value.data()), homogeneous_); };
    add_vector_curvature(chain_, velocity_from, batch, weights, hessian);
  }

 private:
  int joint_;
  Indices chain_;
  Vec local_;
  double homogeneous_;
};

// Of the whole robot, with its base.
class CenterOfMass final : public Residual {
 public:
  explicit CenterOfMass(const Tree& tree)
      : Residual(3, tree.size, range(tree.size)), bodies_(range(tree.count())), subtrees_(tree.count() + 1) {
    for (const Body& body : tree.bodies) mass_ += body.mass;
  }

  void evaluate(Batch& batch) override {
    const auto& kinematics = batch.kinematics();
    const int count = kinematics.tree.count();
    for (int at = -1; at < count; ++at) {
      const Body& body = kinematics.tree.bodies[at < 0 ? count : at];
      const PoseOf<Lanes>& pose = kinematics.world(at);
      const double share = body.mass / mass_;
      subtrees_[at + 1] = {share, share * (pose.rotation * LaneVec::of(body.center) + pose.origin)};
    }
    for (int at = count - 1; at >= 0; --at) {
      const Subtree& own = subtrees_[at + 1];
      Subtree& parent = subtrees_[kinematics.tree.parents[at] + 1];
      parent = {parent.share + own.share, parent.moment + own.moment};
    }
    set_columns(*this, kinematics.tree, bodies_, [&](int body) { return velocity_from(batch, body); });
    put(subtrees_[0].moment, value.data());
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    add_vector_curvature(bodies_, [&](int body) { return velocity_from(batch, body); }, batch, weights, hessian);
  }

 private:
  struct Subtree {
    double share;
    LaneVec moment;
  };

  LaneVec velocity_from(Batch& batch, int body) const {
    return batch.kinematics().velocity(body, subtrees_[body + 1].moment, subtrees_[body + 1].share);
  }

  double mass_ = 0;
  Indices bodies_;
  std::vector<Subtree> subtrees_;
};

// A vector y as a frame on the body of a joint sees it: Rᵀ (y - p) for a point, and Rᵀ y for a direction.
class Relative final : public Residual {
 public:
  Relative(const Tree& tree, SharedResidual vector, double homogeneous, int joint, const Pose& placement)
      : Residual(3, tree.size, merged(vector->support, tree.joints_of(tree.chain(joint)))),
        vector_(std::move(vector)),
        homogeneous_(homogeneous),
        joint_(joint),
        placement_(placement),
        chain_(tree.chain(joint)),
        dragged_(tree.count()),
        relative_(tree.size) {}

  void evaluate(Batch& batch) override {
    vector_->evaluate(batch);
    const auto& kinematics = batch.kinematics();
    const LaneVec vector = vec(vector_->value.data());
    frame_ = kinematics.world(joint_) * PoseOf<Lanes>::of(placement_);
    put((vector - homogeneous_ * frame_.origin) * frame_.rotation, value.data());
    if (batch.order == Order::value) return;
    for (int joint : support) relative_[joint] = column(*vector_, joint);
    for (int body : chain_) {
      LaneVec& sum = relative_[kinematics.tree.joint_of(body)];
      dragged_[body] = kinematics.velocity(body, vector, homogeneous_), sum = sum - dragged_[body];
    }
    for (int joint : support) put(relative_[joint] * frame_.rotation, jacobian[0] + joint, joints);
  }

  // Seen from the frame, its own joints run in reverse order, and come before all that move the vector.
  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const auto& kinematics = batch.kinematics();
    Lanes turned[3];
    put(frame_.rotation * vec(weights), turned);
    vector_->add_curvature(batch, turned, hessian);
    for (int one : chain_) {
      const LaneVec moment = cross(vec(turned), kinematics.twists[one].angular);
      const int joint = kinematics.tree.joint_of(one);
      for (int other : vector_->support)
        hessian[std::min(joint, other)][std::max(joint, other)] -=
            (joint == other ? 2.0 : 1.0) * dot(moment, column(*vector_, other));
      for (int above = one; above >= 0; above = kinematics.tree.parents[above])
        kinematics.tree.add_second(hessian, above, one, dot(moment, dragged_[above]));
    }
  }

 private:
  SharedResidual vector_;
  double homogeneous_;
  int joint_;
  Pose placement_;
  Indices chain_;
  PoseOf<Lanes> frame_;
  std::vector<LaneVec> dragged_;   // by body: how the vector would move if it were fixed in the frame
  std::vector<LaneVec> relative_;  // by joint: how it moves against the frame
};

}  // namespace prioc
