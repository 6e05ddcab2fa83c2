// One damped Newton step that stays within bounds, in each of four lanes.
#pragma once

#include "core/residuals/residual.hpp"
#include "core/solver/settings.hpp"

namespace prioc {

class BoxStep {
 public:
  explicit BoxStep(int size)
      : step(size),
        size_(size),
        factor_(size, size + block),
        inverses_(size),
        scaled_(size),
        move_(size),
        free_(size) {}

  // Minimizes g·d + d·(H + damping) d / 2 over lower ≤ d ≤ upper, fixing each joint at the bound that it meets. H is
  // the `exact` Hessian where that is convex, and else its `gauss` part. Returns the gain that H promises.
  Lanes find(LaneMatrix& exact, const LaneMatrix& gauss, const LaneVector& gradient, Lanes damping,
             const LaneVector& lower, const LaneVector& upper, const Mask& live) {
    using namespace settings::descent;
    for (int i = 0; i < size_; ++i) {
      const Mask pressed = (~(lower[i] < 0.0) & (gradient[i] > 0.0)) | (~(upper[i] > 0.0) & (gradient[i] < 0.0));
      free_[i] = where(live & ~pressed, 1.0, 0.0), step[i] = 0.0;
    }
    for (Mask failed, was_exact = live; any(failed = factor(exact, damping) & (damping < greatest_damping));) {
      for (size_t at = 0; at < exact.entries.size(); ++at)
        exact.entries[at] = where(failed, gauss.entries[at], exact.entries[at]);
      damping = where(failed & ~was_exact, damping_rise * damping, damping), was_exact &= ~failed;
    }
    move_ = gradient;
    while (advance(lower, upper)) {
      factor(exact, damping);
      multiply(exact);
      for (int i = 0; i < size_; ++i) move_[i] += gradient[i] + damping * step[i];
    }
    Lanes longest = settings::longest_step, gain;
    for (const Lanes& part : step) longest = max(longest, abs(part));
    longest = settings::longest_step / longest;
    for (Lanes& part : step) part = part * longest;
    multiply(exact);
    for (int i = 0; i < size_; ++i) gain -= step[i] * (gradient[i] + 0.5 * move_[i]);
    return gain;
  }

  // In place, with the damped Hessian of the joints that are not at a bound. It leaves zero at the others.
  void solve(LaneVector& right) const {
    for (int i = 0; i < size_; ++i) {
      const Lanes scaled = right[i] * inverses_[i];
      for (int j = i + 1; j < size_; ++j) right[j] -= scaled * factor_[i][j];
    }
    for (int i = size_ - 1; i >= 0; --i) {
      const Lanes solved = right[i] = right[i] * inverses_[i];
      for (int j = 0; j < i; ++j) right[j] -= solved * factor_[j][i];
    }
  }

  LaneVector step;

 private:
  static constexpr int block = 4;

  // To Uᵀ D⁻¹ U, with D the diagonal of U. A fixed joint has 0 in D⁻¹. Returns the lanes that are not positive
  // definite.
  Mask factor(const LaneMatrix& hessian, const Lanes& damping) {
    Mask failed{};
    for (int i = 0; i < size_; ++i) {
      inverses_[i] = 0.0;
      if (!any(free_[i] > 0.0)) continue;
      for (int k = 0; k < i; ++k) scaled_[k] = factor_[k][i] * inverses_[k];
      std::copy(hessian[i] + i, hessian[i] + size_, factor_[i] + i);
      for (int j = i; j < size_; j += block) {
        Lanes sums[block];
        for (int k = 0; k < i; ++k)
          for (int at = 0; at < block; ++at) sums[at] += scaled_[k] * factor_[k][j + at];
        for (int at = 0; at < block; ++at) factor_[i][j + at] -= sums[at];
      }
      const Lanes pivot = factor_[i][i] + damping;
      failed |= (free_[i] > 0.0) & ~(pivot > 0.0);
      inverses_[i] = where(failed, 0.0, free_[i] / where(pivot > 0.0, pivot, 1.0));
    }
    return failed;
  }

  // Follows the Newton step against the slope in `move_`, to a little past the first bound. Says if any was met.
  bool advance(const LaneVector& lower, const LaneVector& upper) {
    solve(move_);
    Lanes share = 1.0;
    for (int i = 0; i < size_; ++i) {
      const Lanes room = settings::descent::overshoot * abs(where(move_[i] < 0.0, upper[i], lower[i]) - step[i]);
      share = where(share * abs(move_[i]) > room, room / abs(move_[i]), share);
    }
    Mask met{};
    for (int i = 0; i < size_; ++i) {
      const Lanes moved = step[i] - share * move_[i];
      const Mask stopped = ((move_[i] > 0.0) & ~(moved > lower[i])) | ((move_[i] < 0.0) & ~(moved < upper[i]));
      step[i] = min(max(moved, lower[i]), upper[i]), free_[i] = where(stopped, 0.0, free_[i]), met |= stopped;
    }
    return any(met);
  }

  // Leaves H step in `move_`.
  void multiply(const LaneMatrix& hessian) {
    std::fill(move_.begin(), move_.end(), 0.0);
    for (int i = 0; i < size_; ++i) {
      Lanes sum = hessian[i][i] * step[i];
      for (int j = i + 1; j < size_; ++j) sum += hessian[i][j] * step[j], move_[j] += hessian[i][j] * step[i];
      move_[i] += sum;
    }
  }

  int size_;
  LaneMatrix factor_;
  LaneVector inverses_, scaled_, move_, free_;
};

}  // namespace prioc
