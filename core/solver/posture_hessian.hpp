// The Hessian of Σ w r² / 2 + pull |q - home|² / 2 by a posture q, in each of four lanes, and its damped inverse.
#pragma once

#include "core/residuals/residual.hpp"
#include "core/solver/settings.hpp"

namespace prioc {

// Uᵀ D⁻¹ U, with D the diagonal of U, of a symmetric matrix of which only the rows that are `free` count.
class Cholesky {
 public:
  // Returns the lanes in which the damped matrix is not positive definite.
  Mask factor(const LaneMatrix& matrix, const Lanes& damping, const LaneVector& free) {
    size_ = static_cast<int>(free.size());
    upper_.columns = size_ + block, upper_.resize(size_ + 2);
    Lanes *inverses = upper_[size_], *scaled = upper_[size_ + 1];
    Mask failed{};
    for (int i = 0; i < size_; ++i) {
      inverses[i] = 0.0;
      if (!any(free[i] > 0.0)) continue;
      for (int k = 0; k < i; ++k) scaled[k] = upper_[k][i] * inverses[k];
      for (int j = i; j < size_; j += block) {
        Lanes sums[block];
        for (int k = 0; k < i; ++k)
          for (int at = 0; at < block; ++at) sums[at] += scaled[k] * upper_[k][j + at];
        for (int at = 0; at < block; ++at) upper_[i][j + at] = matrix[i][std::min(j + at, size_ - 1)] - sums[at];
      }
      const Lanes pivot = upper_[i][i] + damping;
      failed |= (free[i] > 0.0) & ~(pivot > 0.0);
      inverses[i] = where(failed, 0.0, free[i] / where(pivot > 0.0, pivot, 1.0));
    }
    return failed;
  }

  // In place. It leaves zero in the rows that are not free.
  void solve(Lanes* right) const {
    const Lanes* inverses = upper_[size_];
    for (int i = 0; i < size_; ++i) {
      const Lanes scaled = right[i] * inverses[i];
      for (int j = i + 1; j < size_; ++j) right[j] -= scaled * upper_[i][j];
    }
    for (int i = size_ - 1; i >= 0; --i) {
      const Lanes solved = right[i] = right[i] * inverses[i];
      for (int j = 0; j < i; ++j) right[j] -= solved * upper_[j][i];
    }
  }

 private:
  static constexpr int block = 4;
  int size_ = 0;
  LaneMatrix upper_{0, 0};
};

// It is Jᵀ W J + pull + curvature, with the curvature left out where the sum would not be convex.
//
// With far fewer rows than joints, a rough search leaves it out everywhere and solves in the space of the rows, by
// Woodbury's identity. Its pull keeps that well conditioned.
class PostureHessian {
 public:
  PostureHessian(int joints, double pull) : jacobian(0, joints), size_(joints), pull_(pull), square_(0, 0) {}

  bool is_by_rows() const { return pull_ > 0 && 2 * rows() <= size_; }

  // Once the rows are in place. `curvature` is by all of the robot's joints, of which `moving` are the unknowns.
  // Returns the damping, raised if need be.
  Lanes build(const LaneMatrix& curvature, const Indices& moving, const LaneVector& free, Lanes damping) {
    square_.columns = is_by_rows() ? rows() : size_, square_.resize(square_.columns);
    if (is_by_rows()) return factor(free, damping), damping;
    for (int i = 0; i < size_; ++i) {
      for (int j = i; j < size_; ++j) square_[i][j] = curvature[moving[i]][moving[j]];
      square_[i][i] += pull_;
    }
    for (int row = 0; row < rows(); ++row)
      for (int i = spans[row].first, end = spans[row].second; i < end; ++i) {
        const Lanes scaled = weights[row] * jacobian[row][i];
        if (size_ > few_joints && !any(abs(scaled) > 0.0)) continue;
        for (int j = i; j < end; ++j) square_[i][j] += scaled * jacobian[row][j];
      }
    using namespace settings::descent;
    for (Mask failed, is_flat{}; any(failed = factor(free, damping) & (damping < greatest_damping));
         is_flat |= failed) {
      for (int i = 0; i < size_; ++i)
        for (int j = i; j < size_; ++j) square_[i][j] -= where(failed & ~is_flat, curvature[moving[i]][moving[j]], 0.0);
      damping = where(failed & is_flat, damping_rise * damping, damping);
    }
    return damping;
  }

  // For the joints that are `free`. Returns the lanes in which that fails.
  Mask factor(const LaneVector& free, const Lanes& damping) {
    if (!is_by_rows()) return cholesky_.factor(square_, damping, free);
    free_ = free, ridge_ = damping + pull_, work_.resize(size_);
    for (int row = 0; row < rows(); ++row) {
      for (int i = spans[row].first; i < spans[row].second; ++i) work_[i] = free[i] * jacobian[row][i];
      for (int other = row; other < rows(); ++other)
        square_[row][other] = inner(work_.data(), other, std::max(spans[row].first, spans[other].first),
                                    std::min(spans[row].second, spans[other].second));
      square_[row][row] += ridge_ / max(weights[row], std::numeric_limits<float>::min());
    }
    work_.assign(rows(), 1.0);
    return cholesky_.factor(square_, 0.0, work_);
  }

  // In place. It leaves zero at the joints that are not free.
  void solve(LaneVector& right) {
    if (!is_by_rows()) return cholesky_.solve(right.data());
    for (int i = 0; i < size_; ++i) right[i] = free_[i] / ridge_ * right[i];
    for (int row = 0; row < rows(); ++row) work_[row] = 0.0 - change(row, right);
    cholesky_.solve(work_.data());
    for (int row = 0; row < rows(); ++row) add_row(row, work_[row], right);
    for (int i = 0; i < size_; ++i) right[i] = free_[i] * right[i];
  }

  // Without the damping.
  void multiply(const LaneVector& step, LaneVector& product) const {
    for (int i = 0; i < size_; ++i) product[i] = (is_by_rows() ? pull_ : square_[i][i]) * step[i];
    if (is_by_rows())
      for (int row = 0; row < rows(); ++row) add_row(row, weights[row] * change(row, step), product);
    else
      for (int i = 0; i < size_; ++i) {
        Lanes sum;
        for (int j = i + 1; j < size_; ++j) sum += square_[i][j] * step[j], product[j] += square_[i][j] * step[i];
        product[i] += sum;
      }
  }

  Lanes change(int row, const LaneVector& step) const {
    return inner(step.data(), row, spans[row].first, spans[row].second);
  }

  void add_row(int row, const Lanes factor, LaneVector& total) const {
    for (int i = spans[row].first; i < spans[row].second; ++i) total[i] += factor * jacobian[row][i];
  }

  LaneMatrix jacobian;
  LaneVector weights;
  std::vector<std::pair<int, int>> spans;  // by row: the columns outside of which it is zero

 private:
  static constexpr int few_joints = 16;  // with more, the robot has limbs, and a row has zeros that are worth skipping

  int rows() const { return static_cast<int>(weights.size()); }

  Lanes inner(const Lanes* vector, int row, int begin, int end) const {
    Lanes even, odd;
    const Lanes* slopes = jacobian[row];
    for (; begin + 1 < end; begin += 2)
      even += vector[begin] * slopes[begin], odd += vector[begin + 1] * slopes[begin + 1];
    return begin < end ? even + odd + vector[begin] * slopes[begin] : even + odd;
  }

  int size_;
  double pull_;
  LaneMatrix square_;
  Cholesky cholesky_;
  LaneVector free_, work_;
  Lanes ridge_;
};

}  // namespace prioc
