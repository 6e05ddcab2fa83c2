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
      for (int row = first; row < std::min(count, first + Lanes::count); ++row)
        for (int joint = 0; joint < joints_; ++joint) efforts[row * joints_ + joint] = effort_[joint].raw[row - first];
    }
  }

  // Calls `use` with each row and its three matrices, as `Dynamics::derivatives` has them, with a chunk to spare.
  template <class Use>
  void derivatives(const double* states, int count, Use use) {
    const int entries = 3 * joints_ * joints_, stride = entries + Chunk::size;
    packed_.resize(entries), unpacked_.resize(Lanes::count * stride);
    for (int first = 0; first < count; first += Lanes::count) {
      gather(states, first, count);
      dynamics_.derivatives(state_.data(), packed_.data());
      double* __restrict to = unpacked_.data();
      const double* __restrict from = reinterpret_cast<const double*>(packed_.data());
      for_each_index(entries, [=](int entry) {
        for (int lane = 0; lane < Lanes::count; ++lane) to[lane * stride + entry] = from[entry * Lanes::count + lane];
      });
      for (int row = first; row < std::min(count, first + Lanes::count); ++row)
        use(row, &unpacked_[(row - first) * stride]);
    }
  }

 private:
  // Past the last state, the lanes repeat it.
  void gather(const double* states, int first, int count) {
    const auto row = [&](int lane) { return states + std::min(first + lane, count - 1) * 3 * joints_; };
    const double *a = row(0), *b = row(1), *c = row(2), *d = row(3);
    for (int at = 0; at < 3 * joints_; ++at) state_[at] = Lanes::Raw{a[at], b[at], c[at], d[at]};
  }

  int joints_;
  DynamicsOf<Lanes> dynamics_;
  std::vector<Lanes> state_, effort_, packed_;
  Numbers unpacked_;
};

}  // namespace prioc
