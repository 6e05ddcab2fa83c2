"""One posture's descent among obstacles: its step, its damping and the price of a shortfall."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.projection import project
from prioc_ros.planning.default.descent import Descent

# No step may sink deeper than this, or than it is already, whatever it gains: it could come out on the far side.
DEEPEST = 0.004
_LONGEST_STEP = 0.6
_FIRST_DAMPING, _LEAST_DAMPING, _GREATEST_DAMPING = 1e-2, 1e-6, 1e12
_SHARES = (1.0, 0.25, 0.05, 0.0)


class Walker:
    """One posture on its way. Steps are judged by the cost plus a price on the largest shortfall."""

    def __init__(self, descent: Descent, posture: Array, weights: Array) -> None:
        self.posture, self.weights, self._descent = posture, weights, descent
        self.forces: dict[int, float] = {}
        self.shortfall, self.error, self._damping, self._price, self._stalls = np.inf, 0.0, _FIRST_DAMPING, 0.0, 0
        self._box = np.vstack([np.eye(len(posture)), -np.eye(len(posture))])
        self._cuts: tuple[Array, Array] = self._box[:0], np.zeros(0)

    def plan(self, gradient: Array, exact: Array, gauss: Array, slopes: Array, shortfalls: Array) -> None:
        self.shortfall, hessian = float(shortfalls.max(initial=0.0)), exact
        while (factored := dpotrf(hessian + self._damping * self._box[: len(hessian)], lower=1))[1]:
            hessian, self._damping = gauss, self._damping * (1 if hessian is exact else 4)
        self._solve: Callable[[Array], Array] = partial(_solve, factored[0])
        room = np.append(self._descent.lower - self.posture, self.posture - self._descent.upper)
        # Where flat faces meet, the nearest points jump. The slopes from the last step stand for the far side of that.
        self._rows = np.vstack([slopes, self._cuts[0], self._box])
        bounds = np.concatenate([shortfalls, np.minimum(self._cuts[1], 0.0), np.maximum(room, -_LONGEST_STEP)])
        free = -self._solve(gradient)
        for share in _SHARES:
            self._bounds = np.minimum(bounds, share * bounds.clip(0.0))
            self.step, self.multipliers, is_met = project(free, self._solve, self._rows, self._bounds)
            if is_met:
                break
        self.step = self._boxed(self.step)
        fall = -float(self.step @ (gradient + hessian @ self.step / 2))
        self._price = max(1.5 * float(self.multipliers[: -len(room)].sum()), 0.5 * self._price, 1e-6)
        self.predicted = fall + self._price * share * self.shortfall
        self._cuts = slopes[self.multipliers[: len(slopes)] > 0], shortfalls[self.multipliers[: len(slopes)] > 0]
        self.gain, self._best, self._reach = -np.inf, (self.step, self.shortfall), float(self.step @ self.step)
        self._seen: tuple[Array, Array] = self._box[:0], np.zeros(0)

    def note(self, fall: float, shortfall: float) -> None:
        gain = fall + self._price * (self.shortfall - shortfall)
        if shortfall <= max(self.shortfall, DEEPEST) and gain > self.gain:
            self.gain, self._best = gain, (self.step, shortfall)

    def bend(self, defect: Array, slopes: Array, shortfalls: Array) -> None:
        """Correct the step for what its end has shown: the curve of the holds, and the pairs as they are there."""
        self._seen = slopes[shortfalls > 0], (shortfalls + slopes @ self.step)[shortfalls > 0]
        box = slice(-len(self._box), None)
        rows = np.vstack([slopes, self._rows[box]])
        excused = self.shortfall - self._bounds.max(initial=0.0)
        bounds = np.append(shortfalls - excused + slopes @ self.step, self._bounds[box])
        self.step = self._boxed(project(self.step - self._solve(defect), self._solve, rows, bounds).step)

    def advance(self) -> None:
        self._used, before = self._damping, self.shortfall
        if self.gain > 0:
            step, self.shortfall = self._best
            self.posture = np.clip(self.posture + step, self._descent.lower, self._descent.upper)
            self._cuts = self._cuts[0], self._cuts[1] - self._cuts[0] @ step
        else:
            self._cuts = self._seen
        if self.gain > 0.6 * abs(self.predicted):
            self._damping = max(self._damping / 6, _LEAST_DAMPING)
        elif self.gain < 0.1 * abs(self.predicted):
            self._damping = max(4 * self._damping, abs(self.predicted) / max(self._reach, 1e-300))
        self._stalls = self._stalls + 1 if self.shortfall > max(0.97 * before, DEEPEST) else 0

    def is_done(self, precision: float, allowed: float) -> bool:
        settled = abs(self.predicted) < precision * (self.error + 1e-6) or self._reach < 1e-16
        return (settled and self.shortfall <= allowed) or self._used > _GREATEST_DAMPING or self._stalls > 3

    def _boxed(self, step: Array) -> Array:
        step = step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
        return np.clip(step, self._descent.lower - self.posture, self._descent.upper - self.posture)


def _solve(factor: Array, rows: Array) -> Array:
    return np.asarray(dpotrs(factor, rows.T, lower=1)[0].T)
