// How far a residual is from where it should be: from a target, from a region, or from its bounds.
#pragma once

#include <functional>

#include "core/model/schedule.hpp"
#include "core/residuals/regions.hpp"
#include "core/residuals/residual.hpp"

namespace prioc {

// y - target(t)
class Offset final : public Residual {
 public:
  Offset(SharedResidual inner, Schedule target)
      : Residual(inner->size(), inner->joints, inner->support), inner_(std::move(inner)), target_(std::move(target)) {}

  void evaluate(Batch& batch) override {
    inner_->evaluate(batch);
    target_.sample(batch.pack().time, value);
    for (int row : rows) value[row] = inner_->value[row] - value[row];
    if (batch.order != Order::value) jacobian = inner_->jacobian;
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    inner_->add_curvature(batch, weights, hessian);
  }

 private:
  SharedResidual inner_;
  Schedule target_;
};

// max(distance(y) - room, 0), where the distance is the signed one from a region, or else the norm.
class Excess final : public Residual {
 public:
  // Writes the distance of y, its gradient and its Hessian.
  using Region = std::function<void(const LaneVector& y, Lanes& distance, LaneVector& normal, LaneMatrix& bending)>;

  Excess(SharedResidual inner, double room, Region region = to_origin)
      : Residual(1, inner->joints, inner->support),
        inner_(std::move(inner)),
        room_(room),
        region_(std::move(region)),
        normal_(inner_->size()),
        bent_(joints),
        bending_(inner_->size(), inner_->size()) {}

  void evaluate(Batch& batch) override {
    inner_->evaluate(batch);
    region_(inner_->value, value[0], normal_, bending_);
    value[0] = max(0.0, value[0] - room_);
    if (batch.order != Order::value) project(where(value[0] > 0.0, 1.0, 0.0), normal_.data(), jacobian[0]);
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    const Lanes weight = where(value[0] > 0.0, weights[0], 0.0);
    if (!any(abs(weight) > 0.0)) return;
    forces_.clear();
    for (int row : inner_->rows) {
      forces_.push_back(weight * normal_[row]);
      project(weight, bending_[row], bent_.data());
      hessian.add_outer(1.0, inner_->jacobian[row], bent_.data(), support);
    }
    inner_->add_curvature(batch, forces_.data(), hessian);
  }

  static void to_origin(const LaneVector& y, Lanes& distance, LaneVector& normal, LaneMatrix& bending) {
    distance = sqrt(std::inner_product(y.begin(), y.end(), y.begin(), Lanes()));
    const Lanes inverse = 1.0 / max(distance, tiny_distance), curvature = 1.0 / max(distance, sharpest_radius);
    for (int i = 0; i < bending.columns; ++i) {
      normal[i] = inverse * y[i];
      for (int j = 0; j <= i; ++j) bending[i][j] = bending[j][i] = curvature * ((i == j) - normal[i] * normal[j]);
    }
  }

  static Region to_solid(const Solid& solid) {
    return [solid](const LaneVector& y, Lanes& distance, LaneVector& normal, LaneMatrix& bending) {
      for (int lane = 0; lane < Lanes::count; ++lane) {
        const auto [own, direction, hessian] = solid.distance({y[0].raw[lane], y[1].raw[lane], y[2].raw[lane]});
        distance.raw[lane] = own;
        for (int i = 0; i < 3; ++i) {
          normal[i].raw[lane] = direction[i];
          for (int j = 0; j < 3; ++j)
            bending[i][j].raw[lane] = (j == 0 ? hessian.x : j == 1 ? hessian.y : hessian.z)[i];
        }
      }
    };
  }

 private:
  // The gradient of scale · direction · y.
  void project(const Lanes& scale, const Lanes* direction, Lanes* gradient) const {
    for (int joint : support) {
      Lanes sum;
      for (int row : inner_->rows) sum += direction[row] * inner_->jacobian[row][joint];
      gradient[joint] = scale * sum;
    }
  }

  SharedResidual inner_;
  double room_;
  Region region_;
  LaneVector normal_, forces_, bent_;
  LaneMatrix bending_;
};

// y - clamp(y, lower, upper), as a function of the posture at rest. Only the rows at or past a bound are listed.
class BoundViolation final : public Residual {
 public:
  BoundViolation(SharedResidual inner, double lower, double upper)
      : Residual(0, inner->joints, inner->support), inner_(std::move(inner)), lower_(lower), upper_(upper) {
    is_sparse = true;
  }

  void evaluate(Batch& batch) override {
    inner_->evaluate(batch);
    rows.clear(), value.clear(), places_.clear();
    for (int place = 0; place < inner_->size(); ++place) {
      const Lanes& y = inner_->value[place];
      const Mask outside = ~((y > lower_) & (y < upper_));
      if (!any(outside)) continue;
      rows.push_back(inner_->rows[place]), value.push_back(y - min(max(y, lower_), upper_)), places_.push_back(place);
      if (batch.order == Order::value) continue;
      jacobian.resize(size());
      for (int joint : support) jacobian[size() - 1][joint] = where(outside, inner_->jacobian[place][joint], 0.0);
    }
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    spread_.assign(inner_->size(), 0.0);
    for (int at = 0; at < size(); ++at) spread_[places_[at]] = where(abs(value[at]) > 0.0, weights[at], 0.0);
    inner_->add_curvature(batch, spread_.data(), hessian);
  }

 private:
  SharedResidual inner_;
  double lower_, upper_;
  Indices places_;
  LaneVector spread_;
};

}  // namespace prioc
