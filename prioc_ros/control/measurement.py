"""From what a robot reports to a state that a torque can be computed from."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.control.joints import JointSpace

# Past these a reading is garbage. Both are far below what would overflow in the dynamics.
_LARGEST_POSITION = 1e9
_LARGEST_SPEED = 1e3


class Measurement(NamedTuple):
    time: float
    position: Array
    velocity: Array


def read_position(values: ArrayLike, size: int) -> Array | None:
    """The posture, or None unless every joint has a usable number."""
    position = _numbers(values, size)
    return position if math.hypot(*position.tolist()) <= _LARGEST_POSITION else None


def read_velocity(
    values: ArrayLike | None, time: float, position: Array, last: Measurement | None, joints: JointSpace
) -> Array:
    """The reported speeds. Those that are missing or unusable are differenced from the ``last`` state."""
    velocity = _numbers(values, len(position))
    if math.hypot(*velocity.tolist()) <= _LARGEST_SPEED:
        return velocity
    usable = np.abs(velocity) <= _LARGEST_SPEED
    if last is None:
        estimate = np.zeros_like(position)
    elif time - last.time < 1e-9:
        estimate = last.velocity
    else:
        estimate = joints.difference(position, last.position) / (time - last.time)
    return np.where(usable, velocity, np.clip(estimate, -_LARGEST_SPEED, _LARGEST_SPEED))


def _numbers(values: ArrayLike | None, size: int) -> Array:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.full(size, np.nan)
    return numbers if numbers.shape == (size,) else np.full(size, np.nan)
