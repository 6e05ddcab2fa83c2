// How the edges of friction cones share a wrench w. Each edge g is the wrench of a unit of its force.
//
// The forces λ ≥ 0 minimize |λ|² + |w - Σ λ g|² / ε. They are max(0, g · y) for the twist y that minimizes the convex
// dual Σ max(0, g · y)² / 2 + ε |y|² / 2 - w · y, as if each edge were a spring that can only push. What is left over
// of w is ε y: next to nothing if the contacts can give w, and else its distance from all that they can give.
#pragma once

#include <array>

#include "core/model/lanes.hpp"

namespace prioc {

// A force and then a moment, or a velocity and then an angular one.
template <class T>
using SixOf = std::array<T, 6>;
using Six = SixOf<double>;

class ForceSplit {
 public:
  static constexpr double give = 1e-8;  // ε

  // `pushing` has 1 for each edge that is guessed to push and 0 for the others, and gets the truth.
  void solve(const Six& wrench, std::vector<Lanes>& pushing);
  // The derivative of the twist by the wrench, (Σ g gᵀ + ε)⁻¹ over the edges that push, times this.
  Six yielded(Six change) const;

  std::vector<SixOf<Lanes>> edges;  // four at a time; one that is zero does not count
  std::vector<Lanes> forces;
  Six twist{};

 private:
  void factor(const std::vector<Lanes>& pushing);
  double best_share(const Six& wrench, const Six& step) const;

  std::array<Six, 6> lower_{};  // Cholesky's factor, with its diagonal inverted
  std::vector<Lanes> pressed_, change_;
};

}  // namespace prioc
