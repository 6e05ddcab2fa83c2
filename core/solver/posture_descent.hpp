// Local descent of many postures in step with each other: Levenberg and Marquardt's method within the joint limits.
#pragma once

#include <functional>

#include "core/residuals/residual.hpp"

namespace prioc {

// Minimizes Σ w |r(q)|² / 2 + pull |q - home|² / 2 at one `time`, from postures q that each have their own weights w.
struct PostureDescent {
  // It stops after `iterations`, or once a step would lower the norm of residual `watched` by less than `precision`.
  struct Stop {
    double precision;
    int iterations, watched;
  };

  // `postures` and `weights` have one row a posture. Moves the postures, and returns the norms of their residuals.
  // With `times`, each posture has its own.
  Numbers run(Numbers& postures, const Numbers& weights, double pull, Stop stop, const Numbers& times = {}) const;

  // Two postures are alike if no joint differs by `joints`, or no weighted residual's norm by `norms`.
  struct Likeness {
    double joints, norms;
  };

  // At most `count` of the postures, from the least penalty up, without those that are like an earlier one.
  Numbers best_distinct(const Numbers& postures, const Numbers& norms, const Numbers& weights, Likeness likeness,
                        size_t count) const;

  SharedTree tree;
  std::vector<SharedResidual> residuals;
  double time;
  Numbers lower, upper, home;
  std::function<void()> between_steps = nullptr;  // if there is one, it may throw
};

}  // namespace prioc
