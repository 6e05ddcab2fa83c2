// The twin of prioc_ros/planning/default/box_step.py.
#pragma once

#include <cmath>

#include "core/solver/square.hpp"

namespace prioc {

class BoxStep {
 public:
  explicit BoxStep(int size) : step(size), factor(size), size_(size), move_(size) {}

  // Returns the predicted gain.
  double find(const Square& exact, const Square& gauss, const Numbers& gradient, double damping, const Numbers& lower,
              const Numbers& upper) {
    const Square* hessian = &exact;
    free_.clear();
    for (int joint = 0; joint < size_; ++joint)
      if (!((lower[joint] >= 0 && gradient[joint] > 0) || (upper[joint] <= 0 && gradient[joint] < 0)))
        free_.push_back(joint);
    std::fill(step.begin(), step.end(), 0.0);
    // The damped model's slope at the step. On the free joints, a share of a Newton step takes off that share of it.
    double slope = 1;
    for (;;) {
      while (!factor.factor(*hessian, free_, damping)) {
        if (hessian == &gauss) damping *= 4;
        if (!(damping < 1e300)) return 0;
        hessian = &gauss;
      }
      for (int joint = 0; joint < size_; ++joint) move_[joint] = slope * gradient[joint];
      factor.solve(move_.data());
      double share = 1;
      int first = -1;
      for (int joint : free_) {
        const double room = (move_[joint] < 0 ? upper[joint] : lower[joint]) - step[joint];
        if (std::abs(move_[joint]) * share > std::abs(room)) share = -room / move_[joint], first = joint;
      }
      for (int joint = 0; joint < size_; ++joint) step[joint] -= share * move_[joint];
      if (first < 0) break;
      step[first] = move_[first] < 0 ? upper[first] : lower[first];
      free_.erase(std::find(free_.begin(), free_.end(), first));
      slope *= 1 - share;
    }
    double longest = 1, gain = 0;
    for (double part : step) longest = std::max(longest, std::abs(part));
    for (double& part : step) part /= longest;
    for (int i = 0; i < size_; ++i) {
      const double* row = (*hessian)[i];
      gain -= step[i] * (gradient[i] + dot(row + i, &step[i], size_ - i) - row[i] * step[i] / 2);
    }
    return gain;
  }

  Numbers step;
  SquareFactor factor;  // of the damped Hessian, on the joints that are not at a bound

 private:
  int size_;
  std::vector<int> free_;
  Numbers move_;
};

}  // namespace prioc
