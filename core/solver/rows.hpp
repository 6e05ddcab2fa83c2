// The twin of Rows in prioc_ros/planning/default/rows.py.
#pragma once

#include <memory>

#include "core/solver/banded.hpp"
#include "core/solver/square.hpp"

namespace prioc {

struct Rows {
  int count, layers, width;
  std::vector<int> first;
  Numbers coefficients, on_fixed;

  const double* stencil(int row, int layer) const { return &coefficients[(row * layers + layer) * width]; }

  // Every row's layers. Without the `fixed` control points, it is their change.
  PRIOC_HOT void values(int joints, const double* fixed, const double* unknowns, double* to) const {
    std::fill_n(to, count * layers * joints, 0.0);
    for (int row = 0; row < count; ++row)
      for (int layer = 0; layer < layers; ++layer, to += joints) {
        add_mixture(to, stencil(row, layer), width, unknowns + first[row] * joints, joints);
        if (fixed && first[row] == 0) add_mixture(to, &on_fixed[(row * layers + layer) * 3], 3, fixed, joints);
      }
  }

  // The transpose of the change, for one layer.
  void add_pull(int joints, int row, int layer, double scale, const double* forces, double* gradient) const {
    for (int slot = 0; slot < width; ++slot)
      if (const double share = stencil(row, layer)[slot]; share != 0)
        add(gradient + (first[row] + slot) * joints, scale * share, forces, joints);
  }

  // For `Banded::add_diagonals`: adds a stiffness on each joint of one layer.
  void add_stiffness(int joints, int row, int layer, double scale, const double* stiffness, double* diagonals) const {
    const double* shares = stencil(row, layer);
    for (int one = 0; one < width; ++one)
      for (int other = one; other < width; ++other)
        if (const double product = shares[one] * shares[other]; product != 0)
          add(diagonals + ((first[row] + one) * width + other - one) * joints, scale * product, stiffness, joints);
  }

  // Adds a mirrored matrix on the first layer.
  void add_hessian(int row, const Square& hessian, Banded& matrix) const {
    const double* shares = stencil(row, 0);
    const int joints = hessian.size;
    for (int one = 0; one < width; ++one)
      for (int other = one; other < width; ++other) {
        const double product = shares[one] * shares[other];
        for (int i = 0; i < joints && product != 0; ++i) {
          const int skipped = one == other ? i : 0;
          double* entries = matrix.row((first[row] + one) * joints + i) + (other - one) * joints - i;
          add(entries + skipped, product, hessian[i] + skipped, joints - skipped);
        }
      }
  }

  // The first unknown that any row depends on.
  int earliest() const {
    int slot = 0;
    while (slot < width - 1 && stencil(0, 0)[slot] == 0) ++slot;
    return count == 1 ? first[0] + slot : first[0];
  }

 private:
  static void add_mixture(double* __restrict to, const double* shares, int points, const double* __restrict from,
                          int joints) {
    int joint = 0;
    for (; joint + Lanes::count <= joints; joint += Lanes::count) {
      Lanes sum = Lanes::load(to + joint);
      for (int slot = 0; slot < points; ++slot) sum += shares[slot] * Lanes::load(from + slot * joints + joint);
      sum.store(to + joint);
    }
    for (; joint < joints; ++joint)
      for (int slot = 0; slot < points; ++slot) to[joint] += shares[slot] * from[slot * joints + joint];
  }
};

using SharedRows = std::shared_ptr<Rows>;

}  // namespace prioc
