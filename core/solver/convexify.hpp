// A Hessian made positive semidefinite.
#pragma once

namespace prioc {

// Makes each negative eigenvalue of a symmetric matrix positive. Dropping them instead, as Gauss and Newton do, takes
// several times the steps at a stretched arm.
void flip_negative_curvature(double* hessian, int size);

}  // namespace prioc
