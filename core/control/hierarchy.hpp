// Task levels, resolved in order of priority by damped pseudoinverses.
#pragma once

#include "core/solver/banded.hpp"

namespace prioc::control {

// A dense symmetric system: a band of one block.
class SymmetricSystem {
 public:
  // The first factoring sets up what the band needs.
  explicit SymmetricSystem(int size) : band_(1, size, 1) {
    factor([](int row, int column) { return row == column; });
  }

  // Whether the matrix with these entries is positive definite. Only then may it be solved.
  template <class Entry>
  bool factor(Entry entry) {
    for (int row = 0; row < band_.size; ++row)
      for (int column = row; column < band_.size; ++column) band_.row(row)[column - row] = entry(row, column);
    return band_.factor(0, 1);
  }

  void solve(double* right) const { band_.solve(0, right); }

 private:
  Banded band_;
};

// For one level after the other: the joint motion G that changes it, within the null space N of those before.
class Resolver {
 public:
  Resolver(int joints, int most_rows)
      : joints_(joints), null_space_(joints * joints), projected_(most_rows * joints), column_(most_rows) {}

  // The joints before the `first` are left alone.
  void restart(int first = 0) {
    std::fill(null_space_.begin(), null_space_.end(), 0.0);
    for (int joint = first; joint < joints_; ++joint) null_space_[joint * joints_ + joint] = 1;
  }

  // Below the levels that another has resolved.
  void continue_from(const Resolver& above) { null_space_ = above.null_space_; }

  // A = J N, G = N A⁺, N -= G A, with A⁺ = Aᵀ (A Aᵀ + λ² I)⁻¹. With damping N is no exact projector, and without the
  // leading N in G a lower level can destabilize a higher one. `inverse` gets Gᵀ, which has the shape of J.
  // Returns false, and leaves N as it is, if A⁺ is undefined.
  bool resolve(const double* jacobian, int rows, double damping, SymmetricSystem& gram, double* inverse) {
    project(jacobian, rows, projected_.data());
    if (!gram.factor([&](int i, int j) { return gram_entry(i, j, damping); })) return false;
    project(projected_.data(), rows, inverse);
    for (int joint = 0; joint < joints_; ++joint) {
      for (int row = 0; row < rows; ++row) column_[row] = inverse[row * joints_ + joint];
      gram.solve(column_.data());
      for (int row = 0; row < rows; ++row)
        if ((inverse[row * joints_ + joint] = column_[row]) != 0)
          add(&null_space_[joint * joints_], -column_[row], projected(row), joints_);
    }
    return true;
  }

  // Of the last level: a row of A, and an entry of A Aᵀ + λ² I.
  const double* projected(int row) const { return &projected_[row * joints_]; }
  double gram_entry(int i, int j, double damping) const {
    return dot(projected(i), projected(j), joints_) + (i == j ? damping * damping : 0);
  }

 private:
  void project(const double* matrix, int rows, double* product) const {
    std::fill_n(product, rows * joints_, 0.0);
    for (int row = 0; row < rows; ++row)
      for (int joint = 0; joint < joints_; ++joint)
        if (const double entry = matrix[row * joints_ + joint]; entry != 0)
          add(product + row * joints_, entry, &null_space_[joint * joints_], joints_);
  }

  int joints_;
  Numbers null_space_, projected_, column_;
};

// U += G (goal - J U). This uses `goal` up. The motion U is of numbers, or of lanes for several motions at once.
template <class T>
void approach(T* goal, const double* jacobian, const double* inverse, int rows, std::vector<T>& motion) {
  const int joints = static_cast<int>(motion.size());
  for (int row = 0; row < rows; ++row)
    for (int joint = 0; joint < joints; ++joint) goal[row] -= jacobian[row * joints + joint] * motion[joint];
  for (int row = 0; row < rows; ++row)
    for (int joint = 0; joint < joints; ++joint) motion[joint] += inverse[row * joints + joint] * goal[row];
}

}  // namespace prioc::control
