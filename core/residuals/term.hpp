// The twin of prioc_ros/tasks/term.py.
#pragma once

#include <optional>

#include "core/residuals/measures.hpp"
#include "core/residuals/regions.hpp"

namespace prioc {

// Keeps its latest residual and Jacobian. `add_hessians` may only follow `linearize` at the same posture.
class Term {
 public:
  // `targets` holds one target, or one for each sample.
  Term(SharedMeasure measure, Numbers targets, double room, std::optional<Region> region)
      : size(region || room > 0 ? 1 : measure->size),
        joints(measure->joints),
        residual(size),
        measure_(std::move(measure)),
        targets_(std::move(targets)),
        room_(room),
        region_(region),
        is_inequality_(region || room > 0),
        normal_(measure_->size),
        forces_(measure_->size),
        slope_(joints + Chunk::size) {}

  Measure& measure() const { return *measure_; }
  const std::vector<int>& support() const { return measure_->support; }
  const double* jacobian() const { return is_inequality_ ? slope_.data() : measure_->jacobian.data(); }

  double squared_length() const { return std::inner_product(residual.begin(), residual.end(), residual.begin(), 0.0); }

  void evaluate(const Kinematics& kinematics, int sample) {
    measure_->evaluate(kinematics);
    compare(sample);
  }

  void linearize(const Kinematics& kinematics, int sample) {
    measure_->linearize(kinematics);
    compare(sample);
    if (!is_inequality_) return;
    for (int joint : support()) {
      slope_[joint] = 0;
      for (int row = 0; row < measure_->size && residual[0] > 0; ++row)
        slope_[joint] += normal_[row] * measure_->jacobian[row * joints + joint];
    }
  }

  // Adds weight Jᵀ values.
  void add_pull(double weight, const double* values, double* gradient) const {
    for (int row = 0; row < size; ++row) add(gradient, weight * values[row], jacobian() + row * joints, joints);
  }

  // For weight |r|² / 2, adds the Gauss-Newton Hessian and the rest of it to two matrices, which may be one.
  // The rest is that of the `expected` residual.
  void add_hessians(const Kinematics& kinematics, double weight, const double* expected, Square& gauss, Square& rest) {
    if (is_inequality_ && residual[0] <= 0) return;
    gauss.add_squares(weight, jacobian(), size, support());
    const double pull = weight * std::max(expected[0], 0.0);
    for (int row = 0; row < measure_->size; ++row)
      forces_[row] = is_inequality_ ? pull * normal_[row] : weight * expected[row];
    measure_->curvature(kinematics, forces_.data(), rest);
    if (!is_inequality_) return;
    const double* inner = measure_->jacobian.data();
    if (!region_) {
      const double bending = pull / std::max(residual[0] + room_, 1e-6);
      rest.add_squares(bending, inner, measure_->size, support());
      return rest.add_squares(-bending, slope_.data(), 1, support());
    }
    for (int one : support()) {
      const Vec bent = pull * (bending_ * vec(inner + one, joints));
      for (int other : support())
        if (other >= one) rest[one][other] += dot(bent, vec(inner + other, joints));
    }
  }

  const int size, joints;
  Numbers residual;

 private:
  void compare(int sample) {
    const int rows = measure_->size;
    const double* target = &targets_.at(static_cast<int>(targets_.size()) > rows ? sample * rows : 0);
    Numbers& difference = is_inequality_ ? normal_ : residual;
    for (int row = 0; row < rows; ++row) difference[row] = measure_->value[row] - target[row];
    if (!is_inequality_) return;
    double distance;
    if (region_) {
      const Distance found = region_->distance(vec(difference.data()));
      distance = found.value, bending_ = found.hessian;
      put(found.normal, normal_.data());
    } else {
      distance = std::sqrt(std::inner_product(normal_.begin(), normal_.end(), normal_.begin(), 0.0));
      for (double& part : normal_) part /= std::max(distance, 1e-12);
    }
    residual[0] = std::max(distance - room_, 0.0);
  }

  SharedMeasure measure_;
  Numbers targets_;
  double room_;
  std::optional<Region> region_;
  bool is_inequality_;
  Numbers normal_, forces_, slope_;
  Mat bending_;
};

using SharedTerm = std::shared_ptr<Term>;

}  // namespace prioc
