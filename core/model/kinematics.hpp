// Forward kinematics in the root link's frame, for one posture, or for one in each lane.
#pragma once

#include <algorithm>
#include <memory>

#include "core/model/spatial.hpp"

namespace prioc {

struct Body {
  double mass;
  Vec center;
  Mat inertia;  // about the centre
};

// Each joint moves about or along its own z axis. Index -1 is the base, whose body is the last one.
struct Tree {
  int size;
  std::vector<int> parents;
  std::vector<bool> prismatic;
  std::vector<Pose> placements;
  std::vector<Body> bodies;
  Numbers damping;
  Vec gravity;

  // The joints that carry this one, from the base down to itself.
  std::vector<int> chain(int joint) const {
    std::vector<int> joints;
    for (; joint >= 0; joint = parents[joint]) joints.insert(joints.begin(), joint);
    return joints;
  }
};

using SharedTree = std::shared_ptr<Tree>;

// How fast a twist moves a point (weight 1) or a direction (weight 0).
template <class T>
VecOf<T> velocity_of(const SpatialOf<T>& twist, const VecOf<T>& vector, double weight) {
  return cross(twist.angular, vector) + weight * twist.linear;
}

template <class T>
class KinematicsOf {
 public:
  explicit KinematicsOf(const Tree& of)
      : tree(of),
        positions(of.size + Lanes::count),
        twists(of.size),
        world_(of.size + 1),
        sines_(positions.size()),
        cosines_(positions.size()) {}

  void move_to(const T* posture) {
    std::copy_n(posture, tree.size, positions.begin());
    turn(positions.data(), sines_.data(), cosines_.data());
    for (int joint = 0; joint < tree.size; ++joint) {
      PoseOf<T> own = world(tree.parents[joint]) * PoseOf<T>::of(tree.placements[joint]);
      const MatOf<T> axes = own.rotation;
      if (tree.prismatic[joint]) {
        own.origin += positions[joint] * axes.z;
        twists[joint] = {{}, axes.z};
      } else {
        own.rotation.x = cosines_[joint] * axes.x + sines_[joint] * axes.y;
        own.rotation.y = cosines_[joint] * axes.y - sines_[joint] * axes.x;
        twists[joint] = {axes.z, cross(own.origin, axes.z)};
      }
      world_[joint + 1] = own;
    }
  }

  const PoseOf<T>& world(int joint) const { return world_[joint + 1]; }

  // At a unit speed of a joint that carries the vector.
  VecOf<T> velocity(int joint, const VecOf<T>& vector, double weight) const {
    return velocity_of(twists[joint], vector, weight);
  }

  const Tree& tree;
  std::vector<T> positions;
  std::vector<SpatialOf<T>> twists;

 private:
  template <class Wide>
  void turn(const Wide* angles, Wide* sines, Wide* cosines) const {
    for (int joint = 0; joint < tree.size; ++joint) sine_and_cosine(angles[joint], sines[joint], cosines[joint]);
  }

  void turn(const double* angles, double* sines, double* cosines) const {
    for (int joint = 0; joint < tree.size; joint += Lanes::count) {
      Lanes sine, cosine;
      sine_and_cosine(Lanes::load(angles + joint), sine, cosine);
      sine.store(sines + joint), cosine.store(cosines + joint);
    }
  }

  std::vector<PoseOf<T>> world_;
  std::vector<T> sines_, cosines_;
};

using Kinematics = KinematicsOf<double>;

}  // namespace prioc
