// The twins of the measures in prioc_ros/tasks/.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/model/kinematics.hpp"
#include "core/solver/square.hpp"

namespace prioc {

// Keeps its latest value and Jacobian. `curvature` may only follow `linearize` at the same posture.
class Measure {
 public:
  Measure(int rows, int columns, std::vector<int> moved_by)
      : size(rows),
        joints(columns),
        support(std::move(moved_by)),
        value(rows),
        jacobian(rows * columns + Chunk::size) {}
  virtual ~Measure() = default;

  virtual void evaluate(const Kinematics& kinematics) = 0;
  virtual void linearize(const Kinematics& kinematics) = 0;
  // Adds the Hessian of weights · value.
  virtual void curvature(const Kinematics& kinematics, const double* weights, Square& hessian) = 0;

  const int size, joints;
  const std::vector<int> support;  // the joints that it depends on, rising
  Numbers value, jacobian;

 protected:
  static std::vector<int> merged(std::vector<int> one, const std::vector<int>& other) {
    one.insert(one.end(), other.begin(), other.end());
    std::sort(one.begin(), one.end());
    one.erase(std::unique(one.begin(), one.end()), one.end());
    return one;
  }
};

using SharedMeasure = std::shared_ptr<Measure>;

// A point (weight 1) or a direction (weight 0) in the root link's frame.
class SpatialVector : public Measure {
 public:
  SpatialVector(const Tree& tree, std::vector<int> moved_by, double homogeneous)
      : Measure(3, tree.size, std::move(moved_by)), weight(homogeneous) {}

  Vec column(int joint) const { return vec(&jacobian[joint], joints); }

  void curvature(const Kinematics& kinematics, const double* weights, Square& hessian) override {
    for (int joint : support) {
      const Vec moment = cross(column(joint), vec(weights));
      for (int above = joint; above >= 0; above = kinematics.tree.parents[above])
        hessian[above][joint] += dot(kinematics.twists[above].angular, moment);
    }
  }

  const double weight;
};

class FrameVector final : public SpatialVector {
 public:
  FrameVector(const Tree& tree, int joint, Vec local, double homogeneous)
      : SpatialVector(tree, tree.chain(joint), homogeneous), joint_(joint), local_(local) {}

  void evaluate(const Kinematics& kinematics) override {
    const Pose& world = kinematics.world(joint_);
    put(world.rotation * local_ + weight * world.origin, value.data());
  }

  void linearize(const Kinematics& kinematics) override {
    evaluate(kinematics);
    const Vec vector = vec(value.data());
    for (int joint : support) put(kinematics.velocity(joint, vector, weight), &jacobian[joint], joints);
  }

 private:
  int joint_;
  Vec local_;
};

class CenterOfMass final : public SpatialVector {
 public:
  explicit CenterOfMass(const Tree& tree) : SpatialVector(tree, all(tree.size), 1.0), carried_(tree.size + 1) {
    for (const Body& body : tree.bodies) mass_ += body.mass;
  }

  void evaluate(const Kinematics& kinematics) override {
    for (int joint = -1; joint < joints; ++joint) {
      const Body& body = kinematics.tree.bodies[joint < 0 ? joints : joint];
      const Pose& world = kinematics.world(joint);
      carried_[joint + 1] = {body.mass / mass_, body.mass / mass_ * (world.rotation * body.center + world.origin)};
    }
    for (int joint = joints - 1; joint >= 0; --joint) {
      Share& parent = carried_[kinematics.tree.parents[joint] + 1];
      parent = {parent.mass + carried_[joint + 1].mass, parent.moment + carried_[joint + 1].moment};
    }
    put(carried_[0].moment, value.data());
  }

  void linearize(const Kinematics& kinematics) override {
    evaluate(kinematics);
    for (int joint : support)
      put(kinematics.velocity(joint, carried_[joint + 1].moment, carried_[joint + 1].mass), &jacobian[joint], joints);
  }

 private:
  struct Share {
    double mass;
    Vec moment;
  };

  static std::vector<int> all(int count) {
    std::vector<int> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }

  double mass_ = 0;
  std::vector<Share> carried_;
};

class Relative final : public Measure {
 public:
  Relative(const Tree& tree, std::shared_ptr<SpatialVector> vector, int joint, const Pose& placement)
      : Measure(3, tree.size, merged(vector->support, tree.chain(joint))),
        vector_(std::move(vector)),
        joint_(joint),
        placement_(placement),
        chain_(tree.chain(joint)),
        dragged_(tree.size) {}

  void evaluate(const Kinematics& kinematics) override {
    vector_->evaluate(kinematics);
    see(kinematics);
  }

  void linearize(const Kinematics& kinematics) override {
    vector_->linearize(kinematics);
    see(kinematics);
    for (int joint : chain_) dragged_[joint] = kinematics.velocity(joint, vec(vector_->value.data()), vector_->weight);
    for (int joint : support)
      put((vector_->column(joint) - dragged_[joint]) * seen_.rotation, &jacobian[joint], joints);
  }

  void curvature(const Kinematics& kinematics, const double* weights, Square& hessian) override {
    double turned[3];
    put(seen_.rotation * vec(weights), turned);
    vector_->curvature(kinematics, turned, hessian);
    for (int one : chain_) {
      const Vec moment = cross(vec(turned), kinematics.twists[one].angular);
      for (int other : vector_->support)
        hessian[std::min(one, other)][std::max(one, other)] -=
            (one == other ? 2.0 : 1.0) * dot(moment, vector_->column(other));
      for (int above = one; above >= 0; above = kinematics.tree.parents[above])
        hessian[above][one] += dot(moment, dragged_[above]);
    }
  }

 private:
  void see(const Kinematics& kinematics) {
    seen_ = kinematics.world(joint_) * placement_;
    put((vec(vector_->value.data()) - vector_->weight * seen_.origin) * seen_.rotation, value.data());
  }

  std::shared_ptr<SpatialVector> vector_;
  int joint_;
  Pose placement_, seen_;
  std::vector<int> chain_;
  std::vector<Vec> dragged_;
};

// Chosen rows of several measures, one after the other.
class Stacked final : public Measure {
 public:
  using Part = std::pair<SharedMeasure, std::vector<int>>;

  explicit Stacked(std::vector<Part> parts)
      : Measure(count(parts), parts.at(0).first->joints, moved_by(parts)), parts_(std::move(parts)) {}

  void evaluate(const Kinematics& kinematics) override {
    int to = 0;
    for (auto& [part, rows] : parts_) {
      part->evaluate(kinematics);
      for (int row : rows) value[to++] = part->value[row];
    }
  }

  void linearize(const Kinematics& kinematics) override {
    int to = 0;
    for (auto& [part, rows] : parts_) {
      part->linearize(kinematics);
      for (int row : rows) {
        std::copy_n(&part->jacobian[row * joints], joints, &jacobian[to * joints]);
        value[to++] = part->value[row];
      }
    }
  }

  void curvature(const Kinematics& kinematics, const double* weights, Square& hessian) override {
    for (auto& [part, rows] : parts_) {
      spread_.assign(part->size, 0.0);
      for (int row : rows) spread_[row] = *weights++;
      part->curvature(kinematics, spread_.data(), hessian);
    }
  }

 private:
  static int count(const std::vector<Part>& parts) {
    int rows = 0;
    for (const Part& part : parts) rows += static_cast<int>(part.second.size());
    return rows;
  }

  static std::vector<int> moved_by(const std::vector<Part>& parts) {
    std::vector<int> joints;
    for (const Part& part : parts) joints = merged(joints, part.first->support);
    return joints;
  }

  std::vector<Part> parts_;
  Numbers spread_;
};

class Normalized final : public Measure {
 public:
  explicit Normalized(SharedMeasure vector) : Measure(3, vector->joints, vector->support), vector_(std::move(vector)) {}

  void evaluate(const Kinematics& kinematics) override {
    vector_->evaluate(kinematics);
    split();
  }

  void linearize(const Kinematics& kinematics) override {
    vector_->linearize(kinematics);
    split();
    for (int joint : support) put(1 / length_ * across(inner(joint)), &jacobian[joint], joints);
  }

  void curvature(const Kinematics& kinematics, const double* weights, Square& hessian) override {
    const double along = dot(vec(weights), unit_);
    const Vec sideways = 1 / length_ * across(vec(weights));
    double passed[3];
    put(sideways, passed);
    vector_->curvature(kinematics, passed, hessian);
    for (int one : support)
      for (int other : support) {
        if (other < one) continue;
        const double mixed =
            dot(unit_, inner(one)) * dot(sideways, inner(other)) + dot(unit_, inner(other)) * dot(sideways, inner(one));
        const double bending = dot(vec(&jacobian[one], joints), vec(&jacobian[other], joints));
        hessian[one][other] -= mixed / length_ + along * bending;
      }
  }

 private:
  Vec inner(int joint) const { return vec(&vector_->jacobian[joint], joints); }
  Vec across(Vec v) const { return v - dot(v, unit_) * unit_; }

  void split() {
    length_ = std::max(norm(vec(vector_->value.data())), 1e-9);
    unit_ = 1 / length_ * vec(vector_->value.data());
    put(unit_, value.data());
  }

  SharedMeasure vector_;
  Vec unit_;
  double length_ = 1;
};

class JointPositions final : public Measure {
 public:
  JointPositions(const Tree& tree, std::vector<int> chosen)
      : Measure(static_cast<int>(chosen.size()), tree.size, merged(chosen, {})), chosen_(std::move(chosen)) {
    for (int row = 0; row < size; ++row) jacobian.at(row * joints + chosen_[row]) = 1.0;
  }

  void evaluate(const Kinematics& kinematics) override {
    for (int row = 0; row < size; ++row) value[row] = kinematics.positions[chosen_[row]];
  }
  void linearize(const Kinematics& kinematics) override { evaluate(kinematics); }
  void curvature(const Kinematics&, const double*, Square&) override {}

 private:
  std::vector<int> chosen_;
};

}  // namespace prioc
