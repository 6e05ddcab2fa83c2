// The twin of prioc_ros/planning/default/banded.py.
#pragma once

#include <algorithm>

#include "spatial.hpp"

namespace prioc {

// Row j holds the entries (j, j), (j, j + 1) and so on. After `factor` it holds the upper Cholesky factor instead.
class Banded {
 public:
  // Rows are read and written in whole chunks, so every row here and in `add_squares` has a chunk of zeros behind it.
  static constexpr int chunk = 16;

  Banded(int count, int joints, int width)
      : size_(count * joints), joints_(joints), span_(width * joints), stride_(span_ + chunk), band_(size_ * stride_) {}

  int stride() const { return stride_; }
  double* row(int index) { return &band_[index * stride_]; }

  // Adds Σ weights[k] aₖᵀ aₖ from entry (start, start) on, for `rank` rows aₖ of this `length` that lie a stride apart.
  PRIOC_HOT void add_squares(int start, int length, const double* rows, const double* weights, int rank) {
    for (int i = 0; i < length; ++i)
      for (int j = i; j < length; j += chunk) {
        double sums[chunk] = {};
        for (int k = 0; k < rank; ++k) {
          const double *source = rows + k * stride_, scaled = weights[k] * source[i];
#pragma GCC unroll 16
          for (int lane = 0; lane < chunk; ++lane) sums[lane] += scaled * source[j + lane];
        }
        double* target = row(start + i) + j - i;
#pragma GCC unroll 16
        for (int lane = 0; lane < chunk; ++lane) target[lane] += sums[lane];
      }
  }

  // One control point's rows at a time. Returns false if the matrix is not positive definite.
  PRIOC_HOT bool factor() {
    Numbers panel(joints_ * stride_ + chunk), minus(joints_, -1.0);
    for (int start = 0; start < size_; start += joints_) {
      const int length = std::min(span_, size_ - start);
      std::fill(panel.begin(), panel.end(), 0.0);
      for (int k = 0; k < joints_; ++k) {
        double* __restrict own = row(start + k);
        for (int done = 0; done < k; ++done) {
          const double* __restrict above = &panel[done * stride_ + k];
          for (int j = 0; j < length - k; ++j) own[j] -= above[0] * above[j];
        }
        if (!(own[0] > 0)) return false;
        const double inverse = 1 / std::sqrt(own[0]);
        for (int j = 0; j < length - k; ++j) panel[k * stride_ + k + j] = own[j] *= inverse;
      }
      add_squares(start + joints_, length - joints_, &panel[joints_], minus.data(), joints_);
    }
    return true;
  }

  PRIOC_HOT void solve(double* __restrict right) const {
    for (int i = 0; i < size_; ++i) {
      const double *own = &band_[i * stride_], solved = right[i] /= own[0];
      for (int j = 1, end = std::min(span_, size_ - i); j < end; ++j) right[i + j] -= solved * own[j];
    }
    for (int i = size_ - 1; i >= 0; --i) {
      const double* own = &band_[i * stride_];
      double sum = right[i];
      for (int j = std::min(span_, size_ - i) - 1; j > 0; --j) sum -= own[j] * right[i + j];
      right[i] = sum / own[0];
    }
  }

  int size() const { return size_; }

 private:
  int size_, joints_, span_, stride_;
  Numbers band_;
};

}  // namespace prioc
