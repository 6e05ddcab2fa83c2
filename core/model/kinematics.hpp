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

// A body's position on its axis is `multiplier` times that of the `joint`, plus `offset`.
struct Drive {
  int joint;
  double multiplier, offset;
};

// Each body moves about or along its own z axis. Index -1 is the base, whose body is the last one.
//
// A state has one number a joint, and so has the damping. The body of a mimic joint adds none: its leader drives it.
// With no `drives`, joint i moves body i and no other.
struct Tree {
  int size;  // of the joints
  std::vector<int> parents;
  std::vector<bool> prismatic;
  std::vector<Pose> placements;
  std::vector<Body> bodies;
  Numbers damping;
  Vec gravity;
  std::vector<Drive> drives = {};

  // Of the bodies that move.
  int count() const { return static_cast<int>(parents.size()); }
  bool has_mimics() const { return !drives.empty(); }
  int joint_of(int body) const { return has_mimics() ? drives[body].joint : body; }
  Drive drive(int body) const { return has_mimics() ? drives[body] : Drive{body, 1, 0}; }

  // The bodies that carry this one, from the base down to itself.
  std::vector<int> chain(int body) const {
    std::vector<int> found;
    for (; body >= 0; body = parents[body]) found.insert(found.begin(), body);
    return found;
  }

  // The joints that drive these bodies, rising.
  std::vector<int> joints_of(std::vector<int> driven) const {
    for (int& body : driven) body = joint_of(body);
    std::sort(driven.begin(), driven.end());
    driven.erase(std::unique(driven.begin(), driven.end()), driven.end());
    return driven;
  }

  // Adds a second derivative by the twists of two bodies to the upper triangle of a Hessian by the joints.
  template <class Matrix, class T>
  PRIOC_INLINE void add_second(Matrix& hessian, int above, int body, const T& value) const {
    if (!has_mimics()) return void(hessian[above][body] += value);
    const auto [first, second] = std::minmax(drives[above].joint, drives[body].joint);
    hessian[first][second] += (first == second && above != body ? 2.0 : 1.0) * value;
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
        positions(of.count() + Lanes::count),
        twists(of.count()),
        world_(of.count() + 1),
        sines_(positions.size()),
        cosines_(positions.size()) {}

  void move_to(const T* posture) {
    const int count = tree.count(), driven = static_cast<int>(tree.drives.size());
    std::copy_n(posture, tree.size, positions.begin());
    for (int body = 0; body < driven; ++body) {
      const auto& [joint, multiplier, offset] = tree.drives[body];
      positions[body] = T(multiplier) * posture[joint] + T(offset);
    }
    turn(positions.data(), sines_.data(), cosines_.data());
    for (int body = 0; body < count; ++body) {
      PoseOf<T> own = world(tree.parents[body]) * PoseOf<T>::of(tree.placements[body]);
      const MatOf<T> axes = own.rotation;
      if (tree.prismatic[body]) {
        own.origin += positions[body] * axes.z;
        twists[body] = {{}, axes.z};
      } else {
        own.rotation.x = cosines_[body] * axes.x + sines_[body] * axes.y;
        own.rotation.y = cosines_[body] * axes.y - sines_[body] * axes.x;
        twists[body] = {axes.z, cross(own.origin, axes.z)};
      }
      world_[body + 1] = own;
    }
    for (int body = 0; body < driven; ++body) twists[body] = T(tree.drives[body].multiplier) * twists[body];
  }

  const PoseOf<T>& world(int body) const { return world_[body + 1]; }

  // What the axis of a body that carries the vector gives it, at a unit speed of the joint that drives the body.
  VecOf<T> velocity(int body, const VecOf<T>& vector, double weight) const {
    return velocity_of(twists[body], vector, weight);
  }

  const Tree& tree;
  std::vector<T> positions;          // by body, on its axis
  std::vector<SpatialOf<T>> twists;  // by body, against its parent, at a unit speed of its joint

 private:
  template <class Wide>
  void turn(const Wide* angles, Wide* sines, Wide* cosines) const {
    for (int body = 0, end = tree.count(); body < end; ++body)
      sine_and_cosine(angles[body], sines[body], cosines[body]);
  }

  void turn(const double* angles, double* sines, double* cosines) const {
    for (int body = 0, end = tree.count(); body < end; body += Lanes::count) {
      Lanes sine, cosine;
      sine_and_cosine(Lanes::load(angles + body), sine, cosine);
      sine.store(sines + body), cosine.store(cosines + body);
    }
  }

  std::vector<PoseOf<T>> world_;
  std::vector<T> sines_, cosines_;
};

using Kinematics = KinematicsOf<double>;

}  // namespace prioc
