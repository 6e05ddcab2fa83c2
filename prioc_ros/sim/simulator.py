"""What a simulator offers, and how it takes its start."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.robot import JointLimits


class Simulator(Protocol):
    """A robot driven by joint efforts. Arrays are in the order of the robot's ``joint_names``."""

    @property
    def period(self) -> float:
        """The length of a step in seconds."""

    @property
    def time(self) -> float:
        """Seconds simulated so far."""

    @property
    def position(self) -> Array: ...

    @property
    def velocity(self) -> Array: ...

    def step(self, effort: Array) -> None:
        """Apply ``effort`` for one period. Raises NoSafeMotionError if the simulation fails."""


def joint_values(values: ArrayLike, key: str, size: int) -> Array:
    """A finite number for each joint. A single one serves them all."""
    items = np.array(values, dtype=object).ravel().tolist()
    return np.array(validation.vector(items * size if len(items) == 1 else items, key, size))


def stops_around(start: Array, limits: JointLimits) -> tuple[Array, Array]:
    """A start may lie a little past a limit, and must not be thrown back from there."""
    return np.minimum(limits.lower, start), np.maximum(limits.upper, start)
