// What is measured at the joints themselves.
#pragma once

#include "core/model/dynamics.hpp"
#include "core/residuals/residual.hpp"

namespace prioc {

class JointPositions final : public Residual {
 public:
  JointPositions(const Tree& tree, Indices chosen)
      : Residual(static_cast<int>(chosen.size()), tree.size, merged(chosen, {})), chosen_(std::move(chosen)) {
    for (int row : rows) jacobian[row][chosen_[row]] = 1.0;
  }

  void evaluate(Batch& batch) override {
    for (int row : rows) value[row] = batch.pack().state[chosen_[row]];
  }

 private:
  Indices chosen_;
};

// The inverse dynamics. Its curvature is left out, as in the method of Gauss and Newton.
class Efforts final : public Residual {
 public:
  explicit Efforts(SharedTree tree)
      : Residual(tree->size, tree->size, range(tree->size), 3), tree_(std::move(tree)), dynamics_(*tree_) {}

  void evaluate(Batch& batch) override {
    const Lanes* state = batch.pack().state.data();
    if (batch.order == Order::value)
      dynamics_.efforts(state, value.data());
    else
      dynamics_.derivatives(state, jacobian[0], value.data());
  }

 private:
  SharedTree tree_;
  DynamicsOf<Lanes> dynamics_;
};

}  // namespace prioc
