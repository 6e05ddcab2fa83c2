// A residual of one row and several layers, which gives the convex part of its Hessian as a sum of squares.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

class ConvexRow : public Residual {
 public:
  ConvexRow(int joint_count, Indices moved_by, int layer_count, int root_count)
      : Residual(1, joint_count, std::move(moved_by), layer_count), roots(root_count, layer_count * joint_count) {}

  LaneMatrix roots;  // rows a, by layer and joint, for Σ aᵀ a. They are found with the Jacobian.
};

}  // namespace prioc
