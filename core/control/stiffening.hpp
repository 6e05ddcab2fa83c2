// What a light joint needs, beyond the gains that scale with its inertia, to overcome friction and pushes.
//
// S = (I / b + M / d)⁻¹ runs a PI through a made-up damping d. It moves the third pole of a way of moving with inertia
// m from ω to ω + 1 / (1/b + m/d): hardly at all if that is heavy, and by up to b if it is light.
#pragma once

#include "core/control/hierarchy.hpp"

namespace prioc::control {

class Stiffening {
 public:
  // `scale` is what counts as a radian on each joint.
  explicit Stiffening(const Numbers& scale)
      : size_(static_cast<int>(scale.size())), scale_(scale), work_(size_), system_(size_) {}

  void renew(const double* mass, double damping, double room) {
    is_on_ = damping > 0 && room > 0 && system_.factor([&](int i, int j) {
      return mass[i * size_ + j] * scale_[i] * scale_[j] / damping + (i == j ? 1 / room : 0);
    });
  }

  // Multiplies by S, in place.
  void apply(double* errors) const { is_on_ ? system_.solve(errors) : void(std::fill_n(errors, size_, 0.0)); }

  // The same for the level that was resolved last: A S Aᵀ (A Aᵀ + λ² I)⁻¹, whose eigenvalues are among those of S.
  void find_for_level(const Resolver& resolver, int rows, const SymmetricSystem& gram, double* matrix) {
    for (int row = 0; row < rows; ++row) {
      std::copy_n(resolver.projected(row), size_, work_.begin());
      apply(work_.data());
      for (int column = 0; column < rows; ++column)
        matrix[row * rows + column] = dot(work_.data(), resolver.projected(column), size_);
      gram.solve(matrix + row * rows);
    }
  }

 private:
  const int size_;
  const Numbers scale_;
  Numbers work_;
  SymmetricSystem system_;
  bool is_on_ = false;
};

}  // namespace prioc::control
