"""Sensors as a real robot has them."""

from collections.abc import Callable

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array

Control = Callable[[float, Array, Array], Array]


class NoisyEncoders:
    """Call it as `run_loop` calls ``control``, which then sees positions with this standard deviation of ``noise``.

    Speeds are differences of those positions, so they have the noise too, divided by the ``period``.
    Only the ``joints`` have encoders.
    """

    def __init__(
        self, control: Control, noise: float, period: float, seed: int = 0, joints: slice = slice(None)
    ) -> None:
        self._control, self._period, self._joints = control, period, joints
        self._noise = validation.number(noise, "noise", least=0.0)
        self._random = np.random.default_rng(seed)
        self._error: Array | float = 0.0

    def __call__(self, time: float, position: Array, velocity: Array) -> Array:
        before, self._error = self._error, np.zeros(len(position))
        self._error[self._joints] = self._random.normal(0.0, self._noise, len(position))[self._joints]
        return self._control(time, position + self._error, velocity + (self._error - before) / self._period)
