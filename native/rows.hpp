// The twin of Rows in prioc_ros/planning/default/spline.py.
#pragma once

#include "banded.hpp"

namespace prioc {

struct Rows {
  int count, layers, width, joints;
  std::vector<int> first;
  Numbers coefficients, offset;

  const double* stencil(int row, int layer) const { return &coefficients[(row * layers + layer) * width]; }

  // Adds one row's layers of the unknowns, without the offset.
  void add_change(int row, const double* __restrict unknowns, double* __restrict to) const {
    for (int layer = 0; layer < layers; ++layer)
      for (int slot = 0; slot < width; ++slot) {
        const double share = stencil(row, layer)[slot], *point = unknowns + (first[row] + slot) * joints;
        for (int joint = 0; joint < joints; ++joint) to[layer * joints + joint] += share * point[joint];
      }
  }

  void values(int row, const double* unknowns, double* to) const {
    std::copy_n(&offset[row * layers * joints], layers * joints, to);
    add_change(row, unknowns, to);
  }

  // The transpose of `add_change`, for one layer.
  void add_pull(int row, int layer, double scale, const double* __restrict forces, double* __restrict gradient) const {
    for (int slot = 0; slot < width; ++slot) {
      const double share = scale * stencil(row, layer)[slot];
      for (int joint = 0; joint < joints; ++joint) gradient[(first[row] + slot) * joints + joint] += share * forces[joint];
    }
  }

  // Adds a stiffness on each joint of one layer.
  void add_stiffness(int row, int layer, const double* stiffness, Banded& matrix) const {
    const double* shares = stencil(row, layer);
    for (int one = 0; one < width; ++one)
      for (int other = one; other < width; ++other) {
        const double product = shares[one] * shares[other];
        if (product == 0) continue;
        double* entries = matrix.row((first[row] + one) * joints) + (other - one) * joints;
        for (int joint = 0; joint < joints; ++joint) entries[joint * matrix.stride()] += product * stiffness[joint];
      }
  }

  // For `Banded::add`: the sum over the rows of `weights` times the square of one layer.
  Numbers gram(int size, int layer, const Numbers& weights) const {
    Numbers diagonals(size * width);
    for (int row = 0; row < count; ++row)
      for (int one = 0; one < width; ++one)
        for (int other = one; other < width; ++other)
          diagonals[(first[row] + one) * width + other - one] += weights[row] * stencil(row, layer)[one] * stencil(row, layer)[other];
    return diagonals;
  }

  // Adds a full symmetric matrix on the first layer.
  PRIOC_HOT void add_hessian(int row, const double* __restrict hessian, Banded& matrix) const {
    const double* shares = stencil(row, 0);
    for (int one = 0; one < width; ++one)
      for (int other = one; other < width; ++other) {
        const double product = shares[one] * shares[other];
        for (int i = 0; i < joints && product != 0; ++i) {
          double* __restrict entries = matrix.row((first[row] + one) * joints + i) + (other - one) * joints - i;
          for (int j = one == other ? i : 0; j < joints; ++j) entries[j] += product * hessian[i * joints + j];
        }
      }
  }
};

}  // namespace prioc
