// Chosen rows of several residuals, one after the other.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

class Stacked final : public Residual {
 public:
  using Part = std::pair<SharedResidual, Indices>;

  // All parts have the same joints and layers.
  explicit Stacked(std::vector<Part> parts)
      : Residual(row_count(parts), parts.at(0).first->joints, moved_by(parts), parts.at(0).first->layers),
        parts_(std::move(parts)) {}

  void evaluate(Batch& batch) override {
    int to = 0;
    for (const auto& [part, chosen] : parts_) {
      part->evaluate(batch);
      for (int row : chosen) {
        for (int layer = 0; layer < layers && batch.order != Order::value; ++layer)
          std::copy_n(part->jacobian[layer * part->size() + row], joints, jacobian[layer * size() + to]);
        value[to++] = part->value[row];
      }
    }
  }

  void add_curvature(Batch& batch, const Lanes* weights, LaneMatrix& hessian) override {
    for (const auto& [part, chosen] : parts_) {
      spread_.assign(part->size(), 0.0);
      for (int row : chosen) spread_[row] += *weights++;
      part->add_curvature(batch, spread_.data(), hessian);
    }
  }

 private:
  static int row_count(const std::vector<Part>& parts) {
    size_t count = 0;
    for (const Part& part : parts) count += part.second.size();
    return static_cast<int>(count);
  }

  static Indices moved_by(const std::vector<Part>& parts) {
    Indices moving;
    for (const Part& part : parts) moving = merged(moving, part.first->support);
    return moving;
  }

  std::vector<Part> parts_;
  LaneVector spread_;
};

}  // namespace prioc
