"""The effort that makes up for what the model lacks."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import JointLimits

_LEAK_RATE = 20.0
_AT_STOP = 1e-4
# A typical bandwidth in rad/s: α grows that many times as fast as β.
_GROWTH_RATIO = 15.0


class Integral:
    """z = M α + D β, with α an acceleration and β a speed.

    Kept as a torque, it would fall on ways of moving that have almost no inertia when the posture changes, as where
    two joints line up, and fling them.
    """

    def __init__(self, damping: Array, limits: JointLimits) -> None:
        self._damping = damping
        self._limit = limits.effort
        self._low, self._high = limits.lower + _AT_STOP, limits.upper - _AT_STOP
        self.parts = np.zeros((len(damping), 2))
        """α and β, which are changed only in place."""

    def effort(self, mass: Array) -> Array:
        return mass.dot(self.parts[:, 0]) + self._damping * self.parts[:, 1]

    def clear(self) -> None:
        self.parts[:] = 0.0

    def add(self, effort: Array, mass: Array) -> None:
        self.parts[:, 0] += np.linalg.lstsq(mass, effort, rcond=None)[0]

    def grow(self, rates: Array, elapsed: float, mass: Array, position: Array, wanted: Array, share: float) -> None:
        """Integrate the ``rates`` of α and β, up to ``share`` of the effort limits."""
        if not share:
            self.clear()
            return
        self.parts += elapsed * rates
        effort = self.effort(mass)
        below, above = position < self._low, position > self._high
        if np.count_nonzero(below | above | (np.abs(effort) > share * self._limit)):
            # A level can hold a joint against a stop that the plan is away from, and would wind up for ever.
            pressing = np.where(effort < 0, below & (wanted > self._low), above & (wanted < self._high))
            bounded = np.clip(effort, -share * self._limit, share * self._limit)
            excess = bounded * np.exp(-_LEAK_RATE * elapsed * pressing) - effort
            # Taken from α and β in the ratio in which they grow, or the two would wind up against each other.
            ratio = np.linalg.solve(_GROWTH_RATIO * mass + np.diag(self._damping), excess)
            self.parts += np.outer(ratio, (_GROWTH_RATIO, 1.0))
