#include "core/control/active_set.hpp"

#include <algorithm>

namespace prioc::control {
namespace {

constexpr double tolerance = 1e-7;    // by which a row may be broken
constexpr double dependence = 1e-18;  // a normal that keeps less of its square beside the active ones is in their span
constexpr int rows_an_unknown = 10;   // taken in at most: only rounding makes the method cycle

}  // namespace

ActiveSet::ActiveSet(int most_unknowns, int most_rows) : inequalities_(most_rows * most_unknowns), least_(most_rows) {
  for (Numbers* each : {&factor_, &normals_, &basis_, &triangle_}) each->resize((most_unknowns + 1) * most_unknowns);
  for (Numbers* each : {&gradient_, &multipliers_, &along_, &across_, &exchange_}) each->resize(most_unknowns + 1);
}

void ActiveSet::restart(int unknowns) {
  size_ = unknowns, rows_ = 0;
  std::fill_n(factor_.begin(), size_ * size_, 0.0), std::fill_n(gradient_.begin(), size_, 0.0);
}

void ActiveSet::add_square(const double* row, double goal, double weight, int first) {
  for (int i = 0; i < size_ - first; ++i)
    if (row[i] != 0) add(line(factor_, first + i) + first, weight * row[i], row, i + 1);
  add(&gradient_[first], weight * goal, row, size_ - first);
}

void ActiveSet::add_form(int first, const double* matrix, const double* goal, double weight) {
  for (int i = 0, size = size_ - first; i < size; ++i) {
    add(line(factor_, first + i) + first, weight, matrix + i * size, i + 1);
    gradient_[first + i] += weight * dot(matrix + i * size, goal, size);
  }
}

void ActiveSet::add_square(int unknown, double goal, double weight) {
  line(factor_, unknown)[unknown] += weight, gradient_[unknown] += weight * goal;
}

double* ActiveSet::add_row(double least) {
  least_[rows_] = least;
  return std::fill_n(line(inequalities_, rows_++), size_, 0.0) - size_;
}

// The diagonal is kept inverted.
void ActiveSet::factor() {
  for (int i = 0; i < size_; ++i) {
    double* own = line(factor_, i);
    for (int j = 0; j < i; ++j) own[j] = (own[j] - dot(own, line(factor_, j), j)) * line(factor_, j)[j];
    own[i] = 1 / std::sqrt(own[i] - dot(own, own, i));
  }
}

bool ActiveSet::solve(int rows, double* x) {
  std::copy_n(gradient_.begin(), size_, x);
  solve_lower(x), solve_upper(x);
  active_ = 0;
  for (int round = 0; round <= rows_an_unknown * size_; ++round) {
    int worst = -1;
    double most = tolerance;
    for (int row = 0; row < rows; ++row)
      if (const double lack = least_[row] - dot(line(inequalities_, row), x, size_); lack > most)
        most = lack, worst = row;
    if (worst < 0) return true;
    if (!take_in(worst, x)) return false;
  }
  return false;
}

// Moves x along the active rows until this one holds. One whose multiplier falls to zero on the way is released.
bool ActiveSet::take_in(int row, double* x) {
  const double* inequality = line(inequalities_, row);
  std::copy_n(inequality, size_, line(normals_, active_));
  solve_lower(line(normals_, active_));
  multipliers_[active_] = 0;
  while (true) {
    const double* normal = line(normals_, active_);
    const double square = split(normal, active_);
    const bool is_free = active_ < size_ && square > dependence * dot(normal, normal, size_);
    double length = is_free ? (least_[row] - dot(inequality, x, size_)) / square : HUGE_VAL;
    int blocking = -1;
    std::copy_n(along_.begin(), active_, exchange_.begin());
    for (int at = active_ - 1; at >= 0; --at) {
      const double rate = exchange_[at] /= line(triangle_, at)[at];
      add(exchange_.data(), -rate, line(triangle_, at), at);
      if (rate > 0 && multipliers_[at] < length * rate) length = multipliers_[at] / rate, blocking = at;
    }
    if (!std::isfinite(length)) return false;
    add(multipliers_.data(), -length, exchange_.data(), active_), multipliers_[active_] += length;
    if (blocking < 0) extend_basis(active_++, square);
    if (is_free) solve_upper(across_.data()), add(x, length, across_.data(), size_);
    if (blocking < 0) return true;
    release(blocking);
  }
}

// Against the first `rank` vectors of Q, twice for the sake of rounding. Returns the square of what is left.
double ActiveSet::split(const double* normal, int rank) {
  std::copy_n(normal, size_, across_.begin()), std::fill_n(along_.begin(), rank, 0.0);
  for (int pass = 0; pass < 2; ++pass)
    for (int at = 0; at < rank; ++at) {
      const double part = dot(line(basis_, at), across_.data(), size_);
      along_[at] += part, add(across_.data(), -part, line(basis_, at), size_);
    }
  return dot(across_.data(), across_.data(), size_);
}

// By the normal that was split last.
void ActiveSet::extend_basis(int rank, double square) {
  const double length = std::sqrt(square);
  std::copy_n(along_.begin(), rank, line(triangle_, rank)), line(triangle_, rank)[rank] = length;
  for (int i = 0; i < size_; ++i) line(basis_, rank)[i] = across_[i] / length;
}

// The row that is being taken in lies behind the active ones, and moves up with them.
void ActiveSet::release(int index) {
  std::copy_n(line(normals_, index + 1), (active_ - index) * size_, line(normals_, index));
  std::copy_n(&multipliers_[index + 1], active_ - index, &multipliers_[index]);
  --active_;
  for (int at = index; at < active_; ++at) extend_basis(at, split(line(normals_, at), at));
}

void ActiveSet::solve_lower(double* right) const {
  for (int i = 0; i < size_; ++i) right[i] = (right[i] - dot(&factor_[i * size_], right, i)) * factor_[i * size_ + i];
}

void ActiveSet::solve_upper(double* right) const {
  for (int i = size_ - 1; i >= 0; --i) add(right, -(right[i] *= factor_[i * size_ + i]), &factor_[i * size_], i);
}

}  // namespace prioc::control
