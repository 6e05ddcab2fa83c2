// The robot as the controller knows it. A state is its position, velocity and acceleration, one after the other.
#pragma once

#include "core/control/joint_space.hpp"
#include "core/model/dynamics.hpp"

namespace prioc::control {

struct Limits {
  Numbers lower, upper, acceleration, effort;  // the effort of an unpowered joint is 0
};

class Model {
 public:
  Model(SharedTree of, JointSpace space, Limits kept, bool has_floating_base = false,
        bool has_differential_base = false)
      : size(of->size),
        tree(std::move(of)),
        joints(std::move(space)),
        limits(std::move(kept)),
        floats(has_floating_base),
        is_differential(has_differential_base),
        dynamics_(*tree),
        rest_(3 * size),
        derivatives_(3 * size * size) {}

  void find_effort(const double* state, double* effort) { dynamics_.efforts(state, effort); }
  void find_gravity(const double* position, double* effort) { dynamics_.efforts(at_rest(position), effort); }

  // The mass matrix, which lasts until the next call. The state's effort comes with it, if asked.
  double* find_mass(const double* state, double* effort = nullptr) {
    dynamics_.derivatives(state, derivatives_.data(), effort);
    return &derivatives_[2 * size * size];
  }

  // A state, which lasts until the next call.
  const double* at_rest(const double* position) { return std::copy_n(position, size, rest_.data()) - size; }

  const int size;
  const SharedTree tree;
  const JointSpace joints;
  const Limits limits;
  const bool floats, is_differential;

 private:
  Dynamics dynamics_;
  Numbers rest_, derivatives_;
};

}  // namespace prioc::control
