// Differences of a residual over time, along the cubic that a state and its jerk belong to.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

// Σ factor · r(t + offset), for a residual r of positions, velocities and accelerations. Its curvature is left out.
class FiniteDifference final : public Residual {
 public:
  using Term = std::pair<double, double>;  // an offset in seconds, and its factor

  FiniteDifference(SharedTree tree, SharedResidual inner, std::vector<Term> terms)
      : Residual(inner->size(), inner->joints, inner->support, 4),
        tree_(std::move(tree)),
        inner_(std::move(inner)),
        terms_(std::move(terms)),
        shifted_(joints),
        batch_(*tree_) {
    batch_.packs = {&shifted_};
  }

  void evaluate(Batch& batch) override {
    const bool has_jacobian = batch.order != Order::value;
    std::fill(value.begin(), value.end(), 0.0);
    if (has_jacobian) jacobian.clear();
    for (const auto& [offset, factor] : terms_) {
      const double taylor[] = {1, offset, offset * offset / 2, offset * offset * offset / 6};
      shift(batch.pack(), taylor);
      batch_.visit(has_jacobian ? Order::jacobian : Order::value, [&](int) { inner_->evaluate(batch_); });
      for (int row : rows) value[row] += factor * inner_->value[row];
      for (int at = 0; at < inner_->layers * size() && has_jacobian; ++at)
        for (int power = 0; at + power * size() < layers * size(); ++power)
          for (int joint : support)
            jacobian[at + power * size()][joint] += factor * taylor[power] * inner_->jacobian[at][joint];
    }
  }

 private:
  void shift(const Pack& pack, const double* taylor) {
    shifted_.time = pack.time + taylor[1], shifted_.live = pack.live;
    for (int at = 0; at < 3 * joints; ++at) {
      shifted_.state[at] = 0.0;
      for (int power = 0; at + power * joints < layers * joints; ++power)
        shifted_.state[at] += taylor[power] * pack.state[at + power * joints];
    }
  }

  SharedTree tree_;
  SharedResidual inner_;
  std::vector<Term> terms_;
  Pack shifted_;
  Batch batch_;
};

}  // namespace prioc
