// The twin of prioc_ros/planning/default/banded.py.
#pragma once

#include <algorithm>

#include "spatial.hpp"

namespace prioc {

// Row j holds the entries (j, j), (j, j + 1) and so on. After `factor` it holds the upper Cholesky factor instead.
class Banded {
 public:
  // Rows are read and written in whole chunks, so every row here and in `add_squares` has a chunk of zeros behind it.
  static constexpr int chunk = 12;

  Banded(int count, int joints, int width)
      : size_(count * joints), joints_(joints), span_(width * joints), stride_(span_ + chunk), band_((size_ + 4) * stride_), scaled_(4 * joints), offsets_(joints) {}

  int stride() const { return stride_; }
  double* row(int index) { return &band_[index * stride_]; }

  // Adds Σ weights[k] aₖᵀ aₖ from entry (start, start) on, for `rank` rows aₖ of this `length` that lie a stride apart.
  // It works on tiles of 4 by 8. What a tile has below the diagonal lands in the padding of the row above.
  PRIOC_HOT void add_squares(int start, int length, const double* rows, const double* weights, int rank) {
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    for (int i = 0; i < length; i += 4) {
      int count = 0;
      for (int k = 0; k < rank; ++k) {
        const double* source = rows + k * stride_;
        // A branching robot has many zeros here: one limb's joints do not load another's.
        if (source[i] == 0 && source[i + 1] == 0 && source[i + 2] == 0 && source[i + 3] == 0) continue;
        *reinterpret_cast<Four*>(&scaled_[4 * count]) = weights[k] * *reinterpret_cast<const Four*>(source + i);
        offsets_[count++] = k * stride_;
      }
      for (int j = i; j < length; j += 8) {
        Four sums[4][2] = {};
        for (int k = 0; k < count; ++k) {
          const Four* source = reinterpret_cast<const Four*>(rows + offsets_[k] + j);
#pragma GCC unroll 4
          for (int r = 0; r < 4; ++r) sums[r][0] += scaled_[4 * k + r] * source[0], sums[r][1] += scaled_[4 * k + r] * source[1];
        }
#pragma GCC unroll 4
        for (int r = 0; r < 4; ++r) {
          Four* target = reinterpret_cast<Four*>(row(start + i + r) + j - i - r);
          target[0] += sums[r][0], target[1] += sums[r][1];
        }
      }
    }
  }

  // Adds diagonals[i * width + k] between each joint of control point i and the same joint of control point i + k.
  void add(double scale, const Numbers& diagonals) {
    const int width = span_ / joints_;
    for (int point = 0, index = 0; index < size_; ++point)
      for (int joint = 0; joint < joints_; ++joint, ++index)
        for (int k = 0; k < width; ++k) row(index)[k * joints_] += scale * diagonals[point * width + k];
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
  Numbers band_, scaled_;
  std::vector<int> offsets_;
};

}  // namespace prioc
