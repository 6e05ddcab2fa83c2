// A smooth function of the robot's state, with its derivatives.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>

#include "core/residuals/state_batch.hpp"

namespace prioc {

using Indices = std::vector<int>;

inline Indices range(int count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

inline Indices merged(Indices one, const Indices& other) {
  one.insert(one.end(), other.begin(), other.end());
  std::sort(one.begin(), one.end());
  one.erase(std::unique(one.begin(), one.end()), one.end());
  return one;
}

// By rows. Of a Hessian only the upper triangle counts.
struct LaneMatrix {
  LaneMatrix(int rows, int width) : columns(width), entries(rows * width) {}

  Lanes* operator[](int row) { return entries.data() + row * columns; }
  const Lanes* operator[](int row) const { return entries.data() + row * columns; }
  void resize(size_t rows) { entries.resize(rows * columns); }
  void clear() { std::fill(entries.begin(), entries.end(), 0.0); }

  // Adds weight · one · otherᵀ, for rows that are zero outside `support`.
  void add_outer(const Lanes& weight, const Lanes* one, const Lanes* other, const Indices& support) {
    for (auto i = support.begin(); i != support.end(); ++i) {
      const Lanes scaled = weight * one[*i];
      Lanes* row = (*this)[*i];
      for (auto j = i; j != support.end(); ++j) row[*j] += scaled * other[*j];
    }
  }

  int columns;
  LaneVector entries;
};

// A residual keeps what it found for the batch's current pack, so it serves one thread.
//
// One with very many rows, such as the distances of all pairs of shapes, is `sparse`: it lists only the `rows` that
// matter in this pack, and all others have the value `elsewhere`.
class Residual {
 public:
  Residual(int row_count, int joint_count, Indices moved_by, int layer_count = 1)
      : joints(joint_count),
        layers(layer_count),
        support(std::move(moved_by)),
        rows(range(row_count)),
        value(row_count),
        jacobian(layers * row_count, joints) {}
  virtual ~Residual() = default;

  // Finds `value` and, if the batch's order asks for it, `jacobian`. It is called for every pack of a batch, in turn.
  virtual void evaluate(Batch& batch) = 0;
  // Adds the Hessian of weights · value by the positions, for the pack just evaluated.
  virtual void add_curvature(Batch&, const Lanes* /* weights */, LaneMatrix& /* hessian */) {}

  int size() const { return static_cast<int>(rows.size()); }

  Lanes squared_norm() const {
    Lanes sum;
    for (const Lanes& part : value) sum += part * part;
    return sum;
  }

  const int joints;
  const int layers;       // 1 for positions alone, 3 with velocities and accelerations, and 4 with jerks too
  const Indices support;  // the joints that it depends on, rising
  bool is_sparse = false;
  double elsewhere = 0;
  Indices rows;  // rising
  LaneVector value;
  LaneMatrix jacobian;  // all rows by the positions, then all by the velocities, then all by the accelerations
};

using SharedResidual = std::shared_ptr<Residual>;

}  // namespace prioc
