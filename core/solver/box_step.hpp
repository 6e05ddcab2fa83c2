// One damped Newton step of a posture that stays within bounds, in each of four lanes.
#pragma once

#include "core/solver/posture_hessian.hpp"

namespace prioc {

// Lowers gradient · d + d · (H + damping) d / 2 over lower ≤ d ≤ upper, and fixes each joint at the bound that it
// meets. It frees none again: that is left to the next step.
class BoxStep {
 public:
  explicit BoxStep(int size) : gradient(size), lower(size), upper(size), free(size), step(size), move_(size) {}

  // Fixes from the outset the joints that this gradient holds against a bound.
  void begin(const LaneVector& pressure, const Mask& live) {
    for (size_t i = 0; i < step.size(); ++i) {
      const Mask pressed = (~(lower[i] < 0.0) & (pressure[i] > 0.0)) | (~(upper[i] > 0.0) & (pressure[i] < 0.0));
      free[i] = where(live & ~pressed, 1.0, 0.0), step[i] = 0.0;
    }
  }

  // With the Hessian factored for the joints that are `free`. Returns the gain that it predicts.
  Lanes find(PostureHessian& hessian, const Lanes& damping) {
    move_ = gradient;
    while (hessian.solve(move_), advance()) {
      hessian.factor(free, damping);
      hessian.multiply(step, move_);
      for (size_t i = 0; i < step.size(); ++i) move_[i] += gradient[i] + damping * step[i];
    }
    Lanes longest = settings::longest_step, gain;
    for (const Lanes& part : step) longest = max(longest, abs(part));
    longest = settings::longest_step / longest;
    for (Lanes& part : step) part = part * longest;
    hessian.multiply(step, move_);
    for (size_t i = 0; i < step.size(); ++i) gain -= step[i] * (gradient[i] + 0.5 * move_[i]);
    return gain;
  }

  LaneVector gradient, lower, upper, free, step;

 private:
  // Goes against `move_`, to a little past the first bound. Says if any was met.
  bool advance() {
    Lanes haste = 1.0;
    for (size_t i = 0; i < step.size(); ++i) {
      const Lanes room = settings::descent::overshoot * abs(where(move_[i] < 0.0, upper[i], lower[i]) - step[i]);
      haste = max(abs(move_[i]) / room, haste);
    }
    const Lanes share = 1.0 / haste;
    Mask met{};
    for (size_t i = 0; i < step.size(); ++i) {
      const Lanes moved = step[i] - share * move_[i];
      const Mask stopped = ((move_[i] > 0.0) & ~(moved > lower[i])) | ((move_[i] < 0.0) & ~(moved < upper[i]));
      step[i] = min(max(moved, lower[i]), upper[i]), free[i] = where(stopped, 0.0, free[i]), met |= stopped;
    }
    return any(met);
  }

  LaneVector move_;
};

}  // namespace prioc
