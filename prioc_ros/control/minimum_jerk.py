"""The approximately minimum-jerk generator that the paper's baseline follows."""

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.control.paper_law import TaskReference
from prioc_ros.errors import InputError

# The filter of Ugo Pattacini's generator in iCub's control library is 150.77 / (s³ + 15.967 s² + 84.981 s + 150.77)
# for a duration of 1 s. That is this pole, three times.
_POLE = 5.3223203


class MinimumJerkReference:
    """A straight way from rest at ``start`` to ``goal``, as the step response of a third-order filter.

    It has covered 90% of the way after ``duration``, and never overshoots.
    """

    def __init__(self, start: ArrayLike, goal: ArrayLike, duration: float) -> None:
        self._rate = _POLE / validation.number(duration, "duration", above=0.0)
        if np.ndim(start) != 1:
            raise InputError(f"expected a list of numbers, got {validation.describe(start)}", "start")
        self._goal = np.array(validation.vector(goal, "goal", np.size(start)))
        self._way = self._goal - validation.vector(start, "start", np.size(start))

    def at(self, time: float) -> TaskReference:
        """With s = p t, the share of the way that remains is (1 + s + s²/2) exp(-s)."""
        s = self._rate * max(time, 0.0)
        way = self._way * np.exp(-s)
        return TaskReference(
            self._goal - (1 + s + s**2 / 2) * way, self._rate * s**2 / 2 * way, self._rate**2 * (s - s**2 / 2) * way
        )
