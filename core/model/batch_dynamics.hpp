// The dynamics of many states, one in each lane. A state is a position, a velocity and an acceleration in one row.
#pragma once

#include "core/model/dynamics.hpp"

namespace prioc {

class BatchDynamics {
 public:
  explicit BatchDynamics(const Tree& tree)
      : joints_(tree.size), dynamics_(tree), state_(3 * joints_), effort_(joints_) {}

  void efforts(const double* states, int count, double* efforts) {
    for (int first = 0; first < count; first += Lanes::count) {
      gather(states, first, count);
      dynamics_.efforts(state_.data(), effort_.data());
      scatter(effort_, first, count, efforts);
    }
  }

  // For each state its three matrices, as `Dynamics::derivatives` has them.
  void derivatives(const double* states, int count, double* matrices) {
    std::vector<Lanes> packed(3 * joints_ * joints_);
    for (int first = 0; first < count; first += Lanes::count) {
      gather(states, first, count);
      dynamics_.derivatives(state_.data(), packed.data());
      scatter(packed, first, count, matrices);
    }
  }

 private:
  // Past the last state, the lanes repeat it.
  void gather(const double* states, int first, int count) {
    const auto row = [&](int lane) { return states + std::min(first + lane, count - 1) * 3 * joints_; };
    const double *a = row(0), *b = row(1), *c = row(2), *d = row(3);
    for (int at = 0; at < 3 * joints_; ++at) state_[at] = Lanes::Raw{a[at], b[at], c[at], d[at]};
  }

  static void scatter(const std::vector<Lanes>& packed, int first, int count, double* rows) {
    for (int row = first; row < std::min(count, first + Lanes::count); ++row)
      for (size_t at = 0; at < packed.size(); ++at) rows[row * packed.size() + at] = packed[at].raw[row - first];
  }

  int joints_;
  DynamicsOf<Lanes> dynamics_;
  std::vector<Lanes> state_, effort_;
};

}  // namespace prioc
