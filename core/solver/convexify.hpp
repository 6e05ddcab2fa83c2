// The twin of `convex` in prioc_ros/planning/default/evaluation.py: Householder's reduction, then shifted QR steps.
#pragma once

#include <cmath>

#include "core/solver/square.hpp"

namespace prioc {

class Convexifier {
 public:
  explicit Convexifier(int size)
      : size_(size),
        work_(size),
        vectors_(size),
        result_(size),
        values_(size),
        beside_(size),
        normal_(work_.stride),
        image_(work_.stride) {}

  // A mirrored matrix with its negative eigenvalues made positive. The result lasts until the next call.
  PRIOC_HOT const Square& convex(const Square& matrix) {
    reduce(matrix);
    diagonalize();
    result_ = matrix;
    for (int k = 0; k < size_; ++k)
      for (int i = 0; i < size_ && values_[k] < 0; ++i)
        add(result_[i], -2 * values_[k] * vectors_[k][i], vectors_[k], size_);
    return result_;
  }

 private:
  // To Vᵀ T V, with T tridiagonal.
  void reduce(const Square& matrix) {
    work_ = matrix, vectors_.clear();
    for (int i = 0; i < size_; ++i) vectors_[i][i] = 1;
    for (int k = 0; k < size_; ++k) {
      const int next = k + 1, rest = size_ - next;
      const double* column = work_[k] + next;
      values_[k] = work_[k][k], beside_[k] = rest ? column[0] : 0;
      if (rest < 2 || dot(column + 1, column + 1, rest - 1) < 1e-200) continue;
      beside_[k] = -std::copysign(std::sqrt(dot(column, column, rest)), column[0]);
      std::copy_n(column, rest, normal_.begin());
      normal_[0] -= beside_[k];
      reflect(next, rest, 2 / dot(normal_.data(), normal_.data(), rest));
    }
  }

  // Applies I - scale u uᵀ, for the normal u, to the rows and columns from `next` on.
  void reflect(int next, int rest, double scale) {
    const double* u = normal_.data();
    for (int i = 0; i < rest; ++i) image_[i] = scale * dot(work_[next + i] + next, u, rest);
    add(image_.data(), -scale / 2 * dot(image_.data(), u, rest), u, rest);
    for (int i = 0; i < rest; ++i)
      add(work_[next + i] + next, -u[i], image_.data(), rest), add(work_[next + i] + next, -image_[i], u, rest);
    for (int j = 0; j < size_; j += Lanes::count) {
      Lanes along;
      for (int i = 0; i < rest; ++i) along += u[i] * Lanes::load(vectors_[next + i] + j);
      for (int i = 0; i < rest; ++i)
        (Lanes::load(vectors_[next + i] + j) - scale * u[i] * along).store(vectors_[next + i] + j);
    }
  }

  void diagonalize() {
    double largest = 0;
    for (int i = 0; i < size_; ++i) largest = std::max(largest, std::abs(values_[i]) + std::abs(beside_[i]));
    const auto couples = [&](int i) { return std::abs(beside_[i]) > 1e-16 * largest; };
    for (int last = size_ - 1, steps = 0; last > 0 && steps < 30 * size_;) {
      int first = last;
      while (first > 0 && couples(first - 1)) --first;
      if (first == last)
        --last;
      else
        chase(first, last), ++steps;
    }
  }

  // One implicit QR step with Wilkinson's shift.
  void chase(int first, int last) {
    const double half = (values_[last - 1] - values_[last]) / 2, square = beside_[last - 1] * beside_[last - 1];
    double x = values_[first] - values_[last] + square / (half + std::copysign(std::sqrt(half * half + square), half));
    double bulge = beside_[first];
    for (int k = first; k < last; ++k) {
      const double length = std::sqrt(x * x + bulge * bulge);
      if (!(length > 0)) return;
      const double c = x / length, s = bulge / length, a = values_[k], b = beside_[k], d = values_[k + 1];
      if (k > first) beside_[k - 1] = length;
      const double moved = s * (s * (d - a) + 2 * c * b);
      values_[k] = a + moved, values_[k + 1] = d - moved;
      x = beside_[k] = c * s * (d - a) + (c * c - s * s) * b;
      if (k + 1 < last) bulge = s * beside_[k + 1], beside_[k + 1] *= c;
      for (int j = 0; j < size_; j += Lanes::count) {
        const Lanes one = Lanes::load(vectors_[k] + j), other = Lanes::load(vectors_[k + 1] + j);
        (c * one + s * other).store(vectors_[k] + j), (c * other - s * one).store(vectors_[k + 1] + j);
      }
    }
  }

  int size_;
  Square work_, vectors_, result_;
  Numbers values_, beside_, normal_, image_;
};

}  // namespace prioc
