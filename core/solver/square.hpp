// Small symmetric matrices over the joints, and their factors.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/model/lanes.hpp"

namespace prioc {

// Rows are whole chunks. Only the upper triangle counts: what lies below it or in the padding is finite, but arbitrary.
struct Square {
  explicit Square(int of = 0) : size(of), stride(Chunk::padded(of)), values(size * stride) {}

  double* operator[](int row) { return &values[row * stride]; }
  const double* operator[](int row) const { return &values[row * stride]; }

  void clear() { std::fill(values.begin(), values.end(), 0.0); }

  void mirror() {
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < i; ++j) (*this)[i][j] = (*this)[j][i];
  }

  // Adds weight Σ aₖᵀ aₖ, for `count` rows aₖ that follow each other, are zero outside `support`, and have a chunk to
  // spare.
  void add_squares(double weight, const double* rows, int count, const std::vector<int>& support) {
    for (int i : support)
      for (int j = i / Chunk::size * Chunk::size; j <= support.back(); j += Chunk::size) {
        Chunk sum = Chunk::load((*this)[i] + j);
        for (int k = 0; k < count; ++k) sum.add(weight * rows[k * size + i], rows + k * size + j);
        sum.store((*this)[i] + j);
      }
  }

  int size, stride;
  Numbers values;
};

// Uᵀ D⁻¹ U, with D the diagonal of U, over some of the joints.
class SquareFactor {
 public:
  explicit SquareFactor(int size = 0) : upper_(size), inverses_(size), work_(upper_.stride) {}

  // With `damping` on the diagonal. False if that is not positive definite.
  bool factor(const Square& matrix, const std::vector<int>& joints, double damping) {
    joints_ = joints;
    const int count = static_cast<int>(joints.size());
    for (int at = 0; at < count; ++at) {
      const int i = joints[at];
      for (int j = i / Chunk::size * Chunk::size; j < matrix.size; j += Chunk::size) {
        Chunk sum = Chunk::load(matrix[i] + j);
        for (int k = 0; k < at; ++k) sum.add(upper_[k][i] * inverses_[k], upper_[k] + j);
        sum.store(upper_[at] + j);
      }
      const double pivot = upper_[at][i] + damping;
      if (!(pivot > 0)) return false;
      inverses_[at] = -1 / pivot;
    }
    return true;
  }

  bool factor(const Square& matrix, double damping) {
    std::vector<int> all(matrix.size);
    std::iota(all.begin(), all.end(), 0);
    return factor(matrix, all, damping);
  }

  // In place. It leaves zero at the other joints.
  void solve(double* right) {
    const int count = static_cast<int>(joints_.size());
    for (int at = 0; at < count; ++at) {
      double sum = right[joints_[at]];
      for (int k = 0; k < at; ++k) sum += upper_[k][joints_[at]] * work_[k];
      work_[at] = sum * inverses_[at];
    }
    std::fill_n(right, upper_.size, 0.0);
    for (int at = count - 1; at >= 0; --at) {
      double sum = 0;
      for (int k = count - 1; k > at; --k) sum += upper_[at][joints_[k]] * right[joints_[k]];
      right[joints_[at]] = sum * inverses_[at] - work_[at];
    }
  }

 private:
  Square upper_;
  Numbers inverses_, work_;  // the inverses are negated
  std::vector<int> joints_;
};

}  // namespace prioc
