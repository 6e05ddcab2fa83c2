"""One damped Newton step that stays within bounds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from prioc_ros.arrays import Array, Mask

LONGEST_STEP = 1.0


class BoxStep(NamedTuple):
    step: Array
    predicted_gain: float
    factor: Array
    free: Mask

    def solve(self, right: Array) -> Array:
        """Apply the inverse of the damped Hessian, on the joints that are not at a bound."""
        return dpotrs(self.factor, right * self.free, lower=1)[0]


def box_step(exact: Array, gauss: Array, gradient: Array, damping: float, lower: Array, upper: Array) -> BoxStep:
    """Minimize g·d + d·(H + damping) d / 2 over lower ≤ d ≤ upper, fixing each joint at the bound that it meets.

    H is the ``exact`` Hessian where that is convex, and else its Gauss-Newton part.
    """
    size = len(gradient)
    free = ~(((lower >= 0) & (gradient > 0)) | ((upper <= 0) & (gradient < 0)))
    # On the free joints, a share of a Newton step takes that share off the slope.
    hessian, step, slope = exact, np.zeros(size), gradient
    while True:
        matrix = hessian * free * free[:, None]
        matrix.flat[:: size + 1] += damping
        factor, failed = dpotrf(matrix, lower=1)
        if failed:
            hessian, damping = gauss, damping * (1 if hessian is exact else 4)
            continue
        move = -dpotrs(factor, slope * free, lower=1)[0]
        bounds = np.where(move > 0, upper, lower)
        crossing = np.flatnonzero(np.abs(move) > np.abs(bounds - step))
        if not len(crossing):
            break
        shares = (bounds - step)[crossing] / move[crossing]
        first = crossing[shares.argmin()]
        step, slope = step + shares.min() * move, (1 - shares.min()) * slope
        step[first], free[first] = bounds[first], False
    step += move
    step /= max(1.0, np.abs(step).max() / LONGEST_STEP)
    return BoxStep(step, -float(step @ (gradient + hessian @ step / 2)), factor, free)
