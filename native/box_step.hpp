// The twin of prioc_ros/planning/default/box_step.py. Of a symmetric matrix, only the upper triangle is read.
#pragma once

#include <algorithm>

#include "spatial.hpp"

namespace prioc {

class BoxStep {
 public:
  explicit BoxStep(int size) : step(size), size_(size), factor_(size * size), move_(size), packed_(size) {}

  // Returns the predicted gain.
  double find(const Numbers& exact, const Numbers& gauss, const Numbers& gradient, double damping, const Numbers& lower,
              const Numbers& upper) {
    const Numbers* hessian = &exact;
    free_.clear();
    for (int joint = 0; joint < size_; ++joint)
      if (!((lower[joint] >= 0 && gradient[joint] > 0) || (upper[joint] <= 0 && gradient[joint] < 0)))
        free_.push_back(joint);
    std::fill(step.begin(), step.end(), 0.0);
    for (bool moved = false;; moved = true) {
      while (!factorize(*hessian, damping)) {
        if (hessian == &gauss) damping *= 4;
        if (!(damping < 1e300)) return 0;
        hessian = &gauss;
      }
      move_ = gradient;
      if (moved) add_product(*hessian, damping);
      solve(move_);
      double share = 1;
      int first = -1;
      for (int joint : free_) {
        const double room = (move_[joint] < 0 ? upper[joint] : lower[joint]) - step[joint];
        if (std::abs(move_[joint]) * share > std::abs(room)) share = -room / move_[joint], first = joint;
      }
      for (int joint : free_) step[joint] -= share * move_[joint];
      if (first < 0) break;
      step[first] = move_[first] < 0 ? upper[first] : lower[first];
      free_.erase(std::find(free_.begin(), free_.end(), first));
    }
    double longest = 1, gain = 0;
    for (double part : step) longest = std::max(longest, std::abs(part));
    for (double& part : step) part /= longest;
    std::fill(move_.begin(), move_.end(), 0.0);
    add_product(*hessian, 0);
    for (int joint = 0; joint < size_; ++joint) gain -= step[joint] * (gradient[joint] + move_[joint] / 2);
    return gain;
  }

  // Applies the inverse of the damped Hessian in place, and leaves zero at the joints that are at a bound.
  void solve(Numbers& right) {
    const int count = static_cast<int>(free_.size());
    for (int i = 0; i < count; ++i) {
      double sum = right[free_[i]];
      for (int k = 0; k < i; ++k) sum -= factor_[i * size_ + k] * packed_[k];
      packed_[i] = sum * factor_[i * size_ + i];
    }
    std::fill(right.begin(), right.end(), 0.0);
    for (int i = count - 1; i >= 0; --i) {
      const double solved = right[free_[i]] = packed_[i] * factor_[i * size_ + i];
      for (int k = 0; k < i; ++k) packed_[k] -= factor_[i * size_ + k] * solved;
    }
  }

  Numbers step;

 private:
  // The lower Cholesky factor over the free joints, with its diagonal inverted.
  PRIOC_HOT bool factorize(const Numbers& hessian, double damping) {
    const int count = static_cast<int>(free_.size());
    for (int j = 0; j < count; ++j) {
      const double *source = &hessian[free_[j] * size_], *above = &factor_[j * size_];
      double inverse = 0;
      for (int i = j; i < count; ++i) {
        double *row = &factor_[i * size_], sum = source[free_[i]];
        for (int k = 0; k < j; ++k) sum -= row[k] * above[k];
        if (i > j) {
          row[j] = sum * inverse;
        } else {
          if (!(sum + damping > 0)) return false;
          row[j] = inverse = 1 / std::sqrt(sum + damping);
        }
      }
    }
    return true;
  }

  // Adds (hessian + damping) step to the move.
  void add_product(const Numbers& hessian, double damping) {
    for (int i = 0; i < size_; ++i) {
      double sum = (hessian[i * size_ + i] + damping) * step[i];
      for (int j = i + 1; j < size_; ++j) {
        sum += hessian[i * size_ + j] * step[j];
        move_[j] += hessian[i * size_ + j] * step[i];
      }
      move_[i] += sum;
    }
  }

  int size_;
  std::vector<int> free_;
  Numbers factor_, move_, packed_;
};

}  // namespace prioc
