// The unit vector u = y / |y| of a residual y.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

class Normalized final : public Residual {
 public:
  explicit Normalized(SharedResidual vector)
      : Residual(vector->size(), vector->joints, vector->support),
        vector_(std::move(vector)),
        across_(size()),
        stretch_(joints),
        turn_(joints) {}

  void evaluate(Batch& batch) override {
    constexpr double shortest = 1e-9;
    vector_->evaluate(batch);
    inverse_norm_ = 1.0 / max(sqrt(vector_->squared_norm()), shortest);
    for (int row : rows) value[row] = inverse_norm_ * vector_->value[row];
    if (batch.order == Order::value) return;
    project(value, stretch_);
    for (int row : rows)
      for (int joint : support)
        jacobian[row][joint] = inverse_norm_ * (vector_->jacobian[row][joint] - value[row] * stretch_[joint]);
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const Lanes along = std::inner_product(value.begin(), value.end(), weights, Lanes());
    for (int row : rows) across_[row] = inverse_norm_ * (weights[row] - along * value[row]);
    vector_->add_curvature(batch, across_.data(), hessian);
    project(across_, turn_);
    hessian.add_outer(0.0 - inverse_norm_, stretch_.data(), turn_.data(), support);
    hessian.add_outer(0.0 - inverse_norm_, turn_.data(), stretch_.data(), support);
    for (int row : rows) hessian.add_outer(0.0 - along, jacobian[row], jacobian[row], support);
  }

 private:
  // The gradient of direction · y.
  void project(const LaneVector& direction, LaneVector& gradient) const {
    for (int joint : support) {
      gradient[joint] = 0.0;
      for (int row : rows) gradient[joint] += direction[row] * vector_->jacobian[row][joint];
    }
  }

  SharedResidual vector_;
  Lanes inverse_norm_;
  LaneVector across_, stretch_, turn_;
};

}  // namespace prioc
