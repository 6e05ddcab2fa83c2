// A small dense least-squares problem under inequalities, by the dual active-set method of Goldfarb and Idnani, "A
// numerically stable dual method for solving strictly convex quadratic programs" (1983).
//
// It starts at the free minimum and takes in one broken row after the other, so it costs little where few rows bind.
// With H = L Lᵀ, the active rows' normals L⁻¹ a are kept as Q R.
#pragma once

#include "core/model/lanes.hpp"

namespace prioc::control {

class ActiveSet {
 public:
  // Only this allocates.
  ActiveSet(int most_unknowns, int most_rows);

  void restart(int unknowns);
  // Add weight (row · x - goal)², and weight (x[unknown] - goal)², to the cost. It has to become strictly convex.
  // A row may begin at the `first` unknown.
  void add_square(const double* row, double goal, double weight, int first = 0);
  void add_square(int unknown, double goal, double weight);
  // Adds weight (x - goal)ᵀ A (x - goal) for the unknowns from the `first` on, with a symmetric A.
  void add_form(int first, const double* matrix, const double* goal, double weight);
  // Asks for row · x ≥ least. The caller fills the row, which comes as zeros.
  double* add_row(double least);
  int rows() const { return rows_; }

  // Once the cost is complete.
  void factor();
  // Under the first `rows` rows. Returns false if they contradict each other.
  bool solve(int rows, double* x);

 private:
  bool take_in(int row, double* x);
  double split(const double* normal, int rank);
  void extend_basis(int rank, double square);
  void release(int index);
  void solve_lower(double* right) const;
  void solve_upper(double* right) const;
  double* line(Numbers& matrix, int index) const { return &matrix[index * size_]; }

  int size_ = 0, rows_ = 0, active_ = 0;
  Numbers factor_, gradient_, inequalities_, least_;
  Numbers normals_, multipliers_, basis_, triangle_;  // of the active rows; R is stored by its columns
  Numbers along_, across_, exchange_;                 // of a normal: Qᵀ n, n - Q Qᵀ n, and R⁻¹ Qᵀ n
};

}  // namespace prioc::control
