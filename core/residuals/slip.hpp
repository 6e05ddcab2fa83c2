// The speed of a wheeled base across its own x axis. The robot's first three joints are the base's x, y and yaw.
#pragma once

#include "core/residuals/residual.hpp"

namespace prioc {

// Its curvature is left out, as in the method of Gauss and Newton.
class Slip final : public Residual {
 public:
  explicit Slip(const Tree& tree) : Residual(1, tree.size, range(3), 3) {}

  void evaluate(Batch& batch) override {
    const Lanes *posture = batch.pack().state.data(), *speeds = posture + joints;
    Lanes sine, cosine;
    sine_and_cosine(posture[2], sine, cosine);
    value[0] = cosine * speeds[1] - sine * speeds[0];
    jacobian[0][2] = -1.0 * (cosine * speeds[0] + sine * speeds[1]);
    jacobian[1][0] = -1.0 * sine, jacobian[1][1] = cosine;
  }
};

}  // namespace prioc
