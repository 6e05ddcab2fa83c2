// Inverse dynamics and its derivatives, all in the root link's frame.
// The derivatives follow Singh, Russell and Wensing, "Efficient Analytical Derivatives of Rigid-Body Dynamics using
// Spatial Vector Algebra" (2022).
#pragma once

#include <algorithm>

#include "core/model/kinematics.hpp"

namespace prioc {

template <class T>
class DynamicsOf {
  using Vec = VecOf<T>;
  using Mat = MatOf<T>;
  using Spatial = SpatialOf<T>;

 public:
  explicit DynamicsOf(const Tree& tree)
      : tree_(tree), kinematics_(tree), links_(tree.count()), by_body_(3 * tree.drives.size() * tree.drives.size()) {}

  // `state` is the position, the velocity and the acceleration, one after the other.
  void efforts(const T* state, T* effort) {
    descend(state);
    for (int body = tree_.count() - 1; body >= 0; --body)
      if (const int parent = tree_.parents[body]; parent >= 0)
        links_[parent].force = links_[parent].force + links_[body].force;
    project(state, effort);
  }

  // Three square matrices: the efforts by position, by velocity and by acceleration. Entries between joints of which
  // neither carries the other are zero, and may be left as they come. The efforts come with them, if asked.
  void derivatives(const T* state, T* matrices, T* effort = nullptr) {
    const int size = tree_.size;
    descend(state);
    ascend(tree_.has_mimics() ? by_body_.data() : matrices);
    if (tree_.has_mimics()) fold(matrices);
    for (int joint = 0; joint < size; ++joint) matrices[(size + joint) * size + joint] += tree_.damping[joint];
    if (effort) project(state, effort);
  }

 private:
  struct Inertia {
    T mass;
    Vec moment;      // mass times centre
    Mat rotational;  // about the origin

    PRIOC_INLINE Spatial operator*(const Spatial& twist) const {
      return {rotational * twist.angular + cross(moment, twist.linear),
              mass * twist.linear + cross(twist.angular, moment)};
    }
  };

  // A body. On the way back up, its inertia, momentum, force and Coriolis matrix become those of its whole subtree.
  struct Link {
    Spatial velocity, acceleration, momentum, force, axis_rate, axis_acceleration;
    Inertia inertia;
    Mat coriolis;

    // The force from a change of velocity, at constant acceleration. Only its angular part has any effect.
    PRIOC_INLINE Spatial turned(const Spatial& twist) const {
      return {coriolis * twist.angular, 2.0 * cross(twist.angular, momentum.linear)};
    }

    void absorb(const Link& child) {
      inertia = {inertia.mass + child.inertia.mass, inertia.moment + child.inertia.moment,
                 inertia.rotational + child.inertia.rotational};
      momentum = momentum + child.momentum;
      force = force + child.force;
      coriolis = coriolis + child.coriolis;
    }
  };

  PRIOC_INLINE static Spatial cross_motion(const Spatial& a, const Spatial& b) {
    return {cross(a.angular, b.angular), cross(a.angular, b.linear) + cross(a.linear, b.angular)};
  }

  PRIOC_INLINE static Spatial cross_force(const Spatial& twist, const Spatial& wrench) {
    return {cross(twist.angular, wrench.angular) + cross(twist.linear, wrench.linear),
            cross(twist.angular, wrench.linear)};
  }

  PRIOC_INLINE Spatial velocity_of(int body) const { return body < 0 ? Spatial{} : links_[body].velocity; }
  PRIOC_INLINE Spatial acceleration_of(int body) const {
    return body < 0 ? Spatial{{}, Vec::of(-1.0 * tree_.gravity)} : links_[body].acceleration;
  }

  // Once each link's force is that of its whole subtree.
  PRIOC_INLINE void project(const T* state, T* effort) const {
    for (int joint = 0; joint < tree_.size; ++joint) effort[joint] = tree_.damping[joint] * state[tree_.size + joint];
    for (int body = 0, count = tree_.count(); body < count; ++body)
      effort[tree_.joint_of(body)] += dot(kinematics_.twists[body], links_[body].force);
  }

  // The derivatives as if each body had a joint of its own, and no damping.
  void ascend(T* matrices) {
    const int size = tree_.count();
    T *by_position = matrices, *by_velocity = matrices + size * size, *mass = matrices + 2 * size * size;
    for (int body = 0; body < size; ++body) prepare(body);
    for (int body = size - 1; body >= 0; --body) {
      const Link& link = links_[body];
      const Spatial& axis = kinematics_.twists[body];
      const Spatial inertial = link.inertia * axis;
      const Vec gyroscopic = axis.angular * link.coriolis + 2.0 * cross(link.momentum.linear, axis.linear);
      const Spatial of_velocity = link.turned(axis) + 2.0 * (link.inertia * link.axis_rate);
      const Spatial of_position =
          link.turned(link.axis_rate) + link.inertia * link.axis_acceleration + cross_force(axis, link.force);
      for (int above = body; above >= 0; above = tree_.parents[above]) {
        const Link& upper = links_[above];
        const Spatial& other = kinematics_.twists[above];
        const int down = body * size + above, up = above * size + body;
        by_position[up] = dot(other, of_position);
        by_velocity[up] = dot(other, of_velocity);
        by_position[down] = dot(gyroscopic, upper.axis_rate.angular) + dot(inertial, upper.axis_acceleration);
        by_velocity[down] = dot(gyroscopic, other.angular) + 2.0 * dot(inertial, upper.axis_rate);
        mass[up] = mass[down] = dot(inertial, other);
      }
      if (const int parent = tree_.parents[body]; parent >= 0) links_[parent].absorb(link);
    }
  }

  // The rows and columns of the bodies that one joint drives add up.
  void fold(T* matrices) const {
    const int size = tree_.size;
    std::fill_n(matrices, 3 * size * size, T(0.0));
    auto entry = by_body_.begin();
    for (int layer = 0; layer < 3; ++layer)
      for (const Drive& row : tree_.drives)
        for (const Drive& column : tree_.drives) matrices[(layer * size + row.joint) * size + column.joint] += *entry++;
  }

  void descend(const T* state) {
    const T *velocity = state + tree_.size, *acceleration = velocity + tree_.size;
    kinematics_.move_to(state);
    for (int body = 0, count = tree_.count(); body < count; ++body) {
      Link& link = links_[body];
      const int parent = tree_.parents[body], joint = tree_.joint_of(body);
      const Spatial& axis = kinematics_.twists[body];
      const PoseOf<T>& world = kinematics_.world(body);
      const Body& rigid = tree_.bodies[body];
      link.axis_rate = cross_motion(velocity_of(parent), axis);
      link.velocity = velocity_of(parent) + velocity[joint] * axis;
      link.acceleration = acceleration_of(parent) + acceleration[joint] * axis + velocity[joint] * link.axis_rate;
      const Vec center = world.rotation * Vec::of(rigid.center) + world.origin, moment = rigid.mass * center;
      const Mat own = world.rotation * Mat::of(rigid.inertia) * transposed(world.rotation);
      link.inertia = {rigid.mass, moment, own + Mat::scaling(dot(moment, center)) - outer(moment, center)};
      link.momentum = link.inertia * link.velocity;
      link.force = link.inertia * link.acceleration + cross_force(link.velocity, link.momentum);
    }
  }

  void prepare(int body) {
    Link& link = links_[body];
    const int parent = tree_.parents[body];
    link.axis_acceleration = cross_motion(acceleration_of(parent), kinematics_.twists[body]) +
                             cross_motion(velocity_of(parent), link.axis_rate);
    const Vec spin = link.velocity.angular, slide = link.velocity.linear, moment = link.inertia.moment;
    const Mat& rotational = link.inertia.rotational;
    const Mat half =
        Mat{cross(spin, rotational.x), cross(spin, rotational.y), cross(spin, rotational.z)} - outer(moment, slide);
    link.coriolis = half + transposed(half) + Mat::scaling(2.0 * dot(slide, moment)) - skew(link.momentum.angular);
  }

  const Tree& tree_;
  KinematicsOf<T> kinematics_;
  std::vector<Link> links_;
  std::vector<T> by_body_;  // with mimic joints: the matrices of `ascend`
};

using Dynamics = DynamicsOf<double>;

}  // namespace prioc
