// Linear combinations of a residual's rows.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

class Combined final : public Residual {
 public:
  // The `factors` are a matrix by rows, with one column for each row of the residual.
  Combined(SharedResidual inner, Numbers factors)
      : Residual(static_cast<int>(factors.size()) / inner->size(), inner->joints, inner->support, inner->layers),
        inner_(std::move(inner)),
        factors_(std::move(factors)) {}

  void evaluate(Batch& batch) override {
    inner_->evaluate(batch);
    const int count = inner_->size(), derived = batch.order == Order::value ? 0 : layers;
    for (int row : rows) {
      value[row] = 0.0;
      for (int layer = 0; layer < derived; ++layer)
        for (int joint : support) jacobian[layer * size() + row][joint] = 0.0;
      for (int from = 0; from < count; ++from) {
        const double factor = factors_[row * count + from];
        if (factor == 0) continue;
        value[row] += factor * inner_->value[from];
        for (int layer = 0; layer < derived; ++layer) {
          Lanes* to = jacobian[layer * size() + row];
          const Lanes* slopes = inner_->jacobian[layer * count + from];
          for (int joint : support) to[joint] += factor * slopes[joint];
        }
      }
    }
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const int count = inner_->size();
    spread_.assign(count, 0.0);
    for (int row : rows)
      for (int from = 0; from < count; ++from) spread_[from] += factors_[row * count + from] * weights[row];
    inner_->add_curvature(batch, spread_.data(), hessian);
  }

 private:
  SharedResidual inner_;
  Numbers factors_;
  LaneVector spread_;
};

}  // namespace prioc
