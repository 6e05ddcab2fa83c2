// The twin of prioc_ros/planning/default/avoidance/projection.py, for a small dense Hessian.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/solver/square.hpp"

namespace prioc {

// row · step ≥ bound.
struct Inequality {
  Numbers row;
  double bound, multiplier = 0;
};

// Moves `step` to the nearest one that keeps the inequalities, by Lawson and Hanson's method on the dual.
class Projection {
 public:
  Projection(SquareFactor& metric, std::vector<Inequality>& inequalities) : metric_(metric), all_(inequalities) {}

  // Says whether they are met.
  bool apply(Numbers& step) {
    const Numbers free = step;
    double largest = 0;
    for (Inequality& one : all_) one.multiplier = 0, largest = std::max(largest, one.bound);
    for (size_t round = 0; round < 4 * step.size() + 8; ++round) {
      Inequality* worst = nullptr;
      double broken = 1e-8;
      for (Inequality& one : all_)
        if (const double lack = one.bound - dot(one.row, step); one.multiplier == 0 && lack > broken)
          broken = lack, worst = &one;
      if (!worst) break;
      Numbers response = worst->row;
      metric_.solve(response.data());
      const double scale = 1 / std::sqrt(std::max(dot(response, worst->row), 1e-30));
      active_.push_back({worst, std::move(response), scale, worst->bound - dot(worst->row, free)});
      if (!settle() || worst->multiplier == 0) break;
      step = free;
      for (const Active& one : active_) add(step, one.of->multiplier, one.response);
    }
    const auto is_met = [&](const Inequality& one) { return one.bound - dot(one.row, step) < 1e-6 + 1e-3 * largest; };
    return std::all_of(all_.begin(), all_.end(), is_met);
  }

 private:
  struct Active {
    Inequality* of;
    Numbers response;
    double scale, lacking;
  };

  // The best multipliers of the active inequalities, dropping each whose multiplier reaches zero on the way.
  bool settle() {
    while (const int size = static_cast<int>(active_.size())) {
      Square coupling(size);
      Numbers wanted(size);
      for (int i = 0; i < size; ++i) {
        wanted[i] = active_[i].lacking * active_[i].scale;
        for (int j = i; j < size; ++j)
          coupling[i][j] = dot(active_[i].of->row, active_[j].response) * active_[i].scale * active_[j].scale;
      }
      SquareFactor factor(size);
      if (!factor.factor(coupling, 1e-11) && !factor.factor(coupling, 1e-7)) return false;
      factor.solve(wanted.data());
      double share = 1;
      int leaving = -1;
      for (int i = 0; i < size; ++i) {
        const double now = active_[i].of->multiplier, goal = wanted[i] *= active_[i].scale;
        if (goal <= 0 && now <= share * (now - goal)) share = now > 0 ? now / (now - goal) : 0, leaving = i;
      }
      for (int i = 0; i < size; ++i) active_[i].of->multiplier += share * (wanted[i] - active_[i].of->multiplier);
      if (leaving < 0) break;
      active_[leaving].of->multiplier = 0;
      active_.erase(active_.begin() + leaving);
    }
    return true;
  }

  SquareFactor& metric_;
  std::vector<Inequality>& all_;
  std::vector<Active> active_;
};

}  // namespace prioc
