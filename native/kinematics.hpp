// The twin of prioc_ros/robot/kinematics.py, for one posture.
#pragma once

#include <memory>

#include "spatial.hpp"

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

class Kinematics {
 public:
  explicit Kinematics(const Tree& of) : tree(of), positions(of.size), twists(of.size), world_(of.size + 1) {}

  void move_to(const double* posture) {
    for (int joint = 0; joint < tree.size; ++joint) {
      const double position = positions[joint] = posture[joint];
      Pose& own = world_[joint + 1] = world(tree.parents[joint]) * tree.placements[joint];
      const Mat axes = own.rotation;
      if (tree.prismatic[joint]) {
        own.origin += position * axes.z;
        twists[joint] = {{}, axes.z};
      } else {
        const double sine = std::sin(position), cosine = std::cos(position);
        own.rotation.x = cosine * axes.x + sine * axes.y;
        own.rotation.y = cosine * axes.y - sine * axes.x;
        twists[joint] = {axes.z, cross(own.origin, axes.z)};
      }
    }
  }

  const Pose& world(int joint) const { return world_[joint + 1]; }

  // How fast a point (weight 1) or a direction (weight 0) moves at a unit speed of a joint that carries it.
  Vec velocity(int joint, Vec vector, double weight) const {
    return cross(twists[joint].angular, vector) + weight * twists[joint].linear;
  }

  const Tree& tree;
  Numbers positions;
  std::vector<Spatial> twists;

 private:
  std::vector<Pose> world_;
};

}  // namespace prioc
