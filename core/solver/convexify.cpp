#include "core/solver/convexify.hpp"

#include <Eigen/Eigenvalues>

namespace prioc {

void flip_negative_curvature(double* hessian, int size) {
  Eigen::Map<Eigen::MatrixXd> matrix(hessian, size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(matrix);
  for (int k = 0; k < size && modes.eigenvalues()[k] < 0; ++k) {
    const auto mode = modes.eigenvectors().col(k);
    matrix.noalias() -= (2 * modes.eigenvalues()[k] * mode) * mode.transpose();
  }
}

}  // namespace prioc
