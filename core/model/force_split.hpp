// How the edges of friction cones share a wrench w. Each edge g is the wrench of a unit of its force.
//
// The forces λ ≥ 0 minimize |λ|² + |w - Σ λ g|² / ε. They are max(0, g · y) for the twist y that minimizes the convex
// dual Σ max(0, g · y)² / 2 + ε |y|² / 2 - w · y, as if each edge were a spring that can only push. What is left over
// of w is ε y: next to nothing if the contacts can give w, and else its distance from all that they can give.
// After the six rows of a wrench there may be more, each a further linear demand on the forces.
#pragma once

#include <array>

#include "core/model/lanes.hpp"

namespace prioc {

// A force and then a moment, or a velocity and then an angular one.
template <class T>
using SixOf = std::array<T, 6>;
using Six = SixOf<double>;

constexpr double split_give = 1e-8;  // ε
constexpr int most_spared = 4;       // joints at once

template <int size>
class ForceSplit {
 public:
  using Column = std::array<double, size>;
  using Edges = std::array<Lanes, size>;

  // `pushing` has 1 for each edge that is guessed to push and 0 for the others, and gets the truth.
  void solve(const Column& wrench, std::vector<Lanes>& pushing);
  // The derivative of the twist by the wrench, (Σ g gᵀ + ε)⁻¹ over the edges that push, times this.
  Column yielded(Column change) const;

  std::vector<Edges> edges;  // four at a time; one that is zero does not count
  std::vector<Lanes> forces;
  Column twist{};

 private:
  void factor(const std::vector<Lanes>& pushing);
  double best_share(const Column& wrench, const Column& step) const;

  std::array<Column, size> lower_{};  // Cholesky's factor, with its diagonal inverted
  std::vector<Lanes> pressed_, change_;
};

extern template class ForceSplit<6>;
extern template class ForceSplit<6 + most_spared>;

}  // namespace prioc
