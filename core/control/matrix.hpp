// Small dense matrices, stored by rows.
#pragma once

#include <algorithm>

#include "core/model/spatial.hpp"

namespace prioc {

struct Matrix {
  Matrix(int height = 0, int width = 1) : rows(height), columns(width), values(height * width) {}
  Matrix(int height, int width, const double* from)
      : rows(height), columns(width), values(from, from + height * width) {}

  static Matrix identity(int size) {
    Matrix matrix(size, size);
    for (int at = 0; at < size; ++at) matrix[at][at] = 1;
    return matrix;
  }

  double* operator[](int row) { return values.data() + row * columns; }
  const double* operator[](int row) const { return values.data() + row * columns; }

  Matrix transposed() const {
    Matrix result(columns, rows);
    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < columns; ++column) result[column][row] = (*this)[row][column];
    return result;
  }

  // Adds factor · left · right.
  void add_product(double factor, const Matrix& left, const Matrix& right) {
    for (int row = 0; row < rows; ++row)
      for (int inner = 0; inner < left.columns; ++inner)
        if (const double weight = factor * left[row][inner]; weight != 0)
          for (int column = 0; column < columns; ++column) (*this)[row][column] += weight * right[inner][column];
  }

  int rows, columns;
  Numbers values;
};

inline Matrix operator*(const Matrix& left, const Matrix& right) {
  Matrix product(left.rows, right.columns);
  product.add_product(1, left, right);
  return product;
}

// matrix⁻¹ · right, for a positive definite matrix, which needs no pivoting.
inline Matrix solved(Matrix matrix, Matrix right) {
  const int size = matrix.rows;
  for (int pivot = 0; pivot < size; ++pivot)
    for (int row = pivot + 1; row < size; ++row) {
      const double factor = matrix[row][pivot] / matrix[pivot][pivot];
      for (int column = pivot; column < size; ++column) matrix[row][column] -= factor * matrix[pivot][column];
      for (int column = 0; column < right.columns; ++column) right[row][column] -= factor * right[pivot][column];
    }
  for (int row = size - 1; row >= 0; --row)
    for (int column = 0; column < right.columns; ++column) {
      for (int later = row + 1; later < size; ++later) right[row][column] -= matrix[row][later] * right[later][column];
      right[row][column] /= matrix[row][row];
    }
  return right;
}

// Aᵀ (A Aᵀ + λ² I)⁻¹
inline Matrix damped_pseudoinverse(const Matrix& matrix, double damping) {
  Matrix gram = matrix * matrix.transposed();
  for (int at = 0; at < gram.rows; ++at) gram[at][at] += damping * damping;
  return solved(std::move(gram), matrix).transposed();
}

}  // namespace prioc
