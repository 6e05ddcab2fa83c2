// A symmetric matrix over control points of which only a few neighbours are coupled, and its Cholesky factor.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "core/model/lanes.hpp"

namespace prioc {

// Row j holds the entries (j, j), (j, j + 1) and so on. After `factor` it holds the upper Cholesky factor instead, with
// its diagonal inverted.
class Banded {
 public:
  // Rows are read and written in tiles, so every row here and in `add_squares` has a chunk of zeros behind it.
  Banded(int count, int joints, int width)
      : size(count * joints),
        span(width * joints),
        stride(span + Chunk::size),
        joints_(joints),
        band_((size + 4) * stride),
        panel_(joints * stride + Chunk::size),
        minus_(joints, -1.0) {}

  double* row(int index) { return &band_[index * stride]; }
  void clear() { std::fill(band_.begin(), band_.end(), 0.0); }

  void save(int from, Numbers& rows) const { rows.assign(band_.begin() + from * joints_ * stride, band_.end()); }
  void restore(const Numbers& rows) { std::copy_backward(rows.begin(), rows.end(), band_.end()); }

  // Adds Σ weights[k] aₖᵀ aₖ from entry (start, start) on, for `rank` rows aₖ of this `length` that lie a stride apart.
  // It works on tiles of 4 by 12. What a tile has below the diagonal lands in the padding of the row above.
  void add_squares(int start, int length, const double* rows, const double* weights, int rank) {
    if (static_cast<int>(offsets_.size()) < rank) offsets_.resize(rank), scaled_.resize(4 * rank);
    for (int i = 0, apart = stride; i < length; i += 4) {
      int count = 0;
      for (int k = 0; k < rank; ++k) {
        // A branching robot has many zeros here: one limb's joints do not load another's.
        if (weights[k] == 0 || are_zero(rows + k * apart + i)) continue;
        (weights[k] * Lanes::load(rows + k * apart + i)).store(&scaled_[4 * count]);
        offsets_[count++] = k * apart;
      }
      int j = i;
      for (; j + 8 < length && count; j += 12) add_tile<3>(row(start + i) + j - i, rows + j, count);
      if (j + 4 < length && count)
        add_tile<2>(row(start + i) + j - i, rows + j, count);
      else if (j < length && count)
        add_tile<1>(row(start + i) + j - i, rows + j, count);
    }
  }

  // Factors the rows of the control points in [from, to). Returns false if the matrix is not positive definite.
  bool factor(int from, int to) {
    for (int start = from * joints_; start < to * joints_; start += joints_) {
      const int length = std::min(span, size - start);
      if (!factor_panel(start, length)) return false;
      add_squares(start + joints_, length - joints_, &panel_[joints_], minus_.data(), joints_);
    }
    return true;
  }

  // In place, for the control points numbered `from` and higher.
  void solve(int from, double* __restrict right) const {
    for (int i = from * joints_; i < size; ++i) {
      const double* own = &band_[i * stride];
      right[i] *= own[0];
      add(right + i + 1, -right[i], own + 1, std::min(span - i % joints_, size - i) - 1);
    }
    for (int i = size - 1; i >= from * joints_; --i) {
      const double* own = &band_[i * stride];
      right[i] = (right[i] - dot(own + 1, right + i + 1, std::min(span - i % joints_, size - i) - 1)) * own[0];
    }
  }

  int size, span, stride;

 private:
  static bool are_zero(const double* four) {
    std::uint64_t bits[4];
    for (int at = 0; at < 4; ++at) std::memcpy(bits + at, four + at, sizeof(double));
    return (bits[0] | bits[1] | bits[2] | bits[3]) << 1 == 0;
  }

  template <int columns>
  void add_tile(double* target, const double* rows, int count) {
    Lanes sums[4][columns];
    for (int k = 0; k < count; ++k)
#pragma GCC unroll 4
      for (int r = 0; r < 4; ++r)
#pragma GCC unroll 3
        for (int c = 0; c < columns; ++c) sums[r][c] += scaled_[4 * k + r] * Lanes::load(rows + offsets_[k] + 4 * c);
#pragma GCC unroll 4
    for (int r = 0; r < 4; ++r)
#pragma GCC unroll 3
      for (int c = 0; c < columns; ++c) {
        double* entries = target + r * (stride - 1) + 4 * c;
        (Lanes::load(entries) + sums[r][c]).store(entries);
      }
  }

  // One control point's rows. In the panel they lie column above column, and left of the diagonal is arbitrary.
  bool factor_panel(int start, int length) {
    for (int k = 0; k < joints_; ++k) {
      double *own = row(start + k) - k, *copy = &panel_[k * stride];
      double inverse = 0;
      for (int j = k / 4 * 4; j < length; j += Chunk::size) {
        Chunk sum = Chunk::load(own + j);
        for (int done = 0; done < k; ++done) sum.add(-panel_[done * stride + k], &panel_[done * stride + j]);
        if (j <= k) {
          if (!(sum.first.raw[k - j] > 0)) return false;
          inverse = 1 / std::sqrt(sum.first.raw[k - j]);
        }
        Chunk{inverse * sum.first, inverse * sum.second, inverse * sum.third}.store(copy + j);
      }
      std::fill_n(copy + length, Chunk::size, 0.0);
      std::copy(copy + k + 1, copy + length, own + k + 1);
      own[k] = inverse;
    }
    return true;
  }

  int joints_;
  Numbers band_, panel_, minus_, scaled_;
  std::vector<int> offsets_;
};

}  // namespace prioc
