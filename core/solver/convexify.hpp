// A Hessian made positive semidefinite.
#pragma once

namespace prioc {

// Makes each negative eigenvalue of a symmetric matrix positive. Leaving the curvature out instead, as Gauss-Newton
// does, takes several times the steps at a stretched arm.
void flip_negative_curvature(double* hessian, int size);

}  // namespace prioc
