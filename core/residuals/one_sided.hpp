// Inequalities of a posture, as rows that a descent can see before it breaks them.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

// For a residual whose value is max(0, excess), and whose Jacobian is that of the excess on both sides of zero.
struct OneSided {
  LaneVector excess;
};

// By how much each row of a residual at rest is past the nearer of two bounds. Those within `reach` of one are listed.
class NearBounds final : public Residual, public OneSided {
 public:
  NearBounds(SharedResidual inner, double lower, double upper, double reach)
      : Residual(0, inner->joints, inner->support),
        inner_(std::move(inner)),
        lower_(lower),
        upper_(upper),
        reach_(reach) {
    is_sparse = true;
  }

  void evaluate(Batch& batch) override {
    inner_->evaluate(batch);
    rows.clear(), value.clear(), excess.clear(), sides_.clear();
    for (int row : inner_->rows) {
      const Lanes above = inner_->value[row] - upper_, below = lower_ - inner_->value[row];
      if (!any(batch.pack().live & (max(above, below) > -reach_))) continue;
      rows.push_back(row), excess.push_back(max(above, below)), value.push_back(max(excess.back(), 0.0));
      sides_.push_back(where(above > below, 1.0, -1.0));
      if (batch.order == Order::value) continue;
      jacobian.resize(size());
      for (int joint : support) jacobian[size() - 1][joint] = sides_.back() * inner_->jacobian[row][joint];
    }
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    spread_.assign(inner_->size(), 0.0);
    Mask pulls{};
    for (int at = 0; at < size(); ++at) spread_[rows[at]] = sides_[at] * weights[at], pulls |= weights[at] > 0.0;
    if (any(pulls)) inner_->add_curvature(batch, spread_.data(), hessian);
  }

 private:
  SharedResidual inner_;
  double lower_, upper_, reach_;
  LaneVector sides_, spread_;
};

}  // namespace prioc
