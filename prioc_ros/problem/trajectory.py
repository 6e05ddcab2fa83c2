"""A joint motion, as a JointTrajectory holds it."""

import math
from collections.abc import Sized
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array, clipped, frozen
from prioc_ros.errors import InputError
from prioc_ros.native import kernels

# On 0 ≤ s ≤ 1, the coefficients of s⁵, s⁴ and s³ from the changes in position, velocity and acceleration that the
# start's own parabola leaves unexplained.
_QUINTIC = np.array([[6.0, -3.0, 0.5], [-15.0, 7.0, -1.0], [10.0, -4.0, 0.5]])


class State(NamedTuple):
    """Joint values at one instant, or at several with one instant a row."""

    position: Array
    velocity: Array
    acceleration: Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points at rising ``times``, one a row, with one column for each of ``joint_names``.

    Between two points the motion is the quintic through their positions, velocities and accelerations, as
    joint_trajectory_controller interpolates it. Raises InputError if the arrays do not fit or are not finite.
    """

    joint_names: tuple[str, ...]
    times: Array
    positions: Array
    velocities: Array
    accelerations: Array
    efforts: Array

    def __post_init__(self) -> None:
        validation.settle(self, "joint_names", validation.listed, validation.text)
        if len(set(self.joint_names)) != len(self.joint_names):
            raise InputError("a joint is named twice", "joint_names")
        validation.settle(self, "times", _table, (len(self.times) if isinstance(self.times, Sized) else 2,))
        if len(self.times) < 2:
            raise InputError("a trajectory needs at least two points", "times")
        if (np.diff(self.times) <= 0).any():
            raise InputError("the times must rise from point to point", "times")
        for name in ("positions", "velocities", "accelerations", "efforts"):
            validation.settle(self, name, _table, (len(self.times), len(self.joint_names)))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def polynomials(self) -> "scipy.interpolate.PPoly":
        """The positions as a function of time."""
        steps = np.diff(self.times)[:, None]
        position, velocity, acceleration = self.positions[:-1], self.velocities[:-1], self.accelerations[:-1]
        unexplained = [
            np.diff(self.positions, axis=0) - steps * (velocity + steps * acceleration / 2),
            (np.diff(self.velocities, axis=0) - steps * acceleration) * steps,
            np.diff(self.accelerations, axis=0) * steps**2,
        ]
        highest = np.tensordot(_QUINTIC, unexplained, 1) / steps ** np.array([5, 4, 3])[:, None, None]
        return scipy.interpolate.PPoly.construct_fast(
            np.concatenate([highest, [acceleration / 2, velocity, position]]), self.times.copy()
        )

    @cached_property
    def _states(self) -> "scipy.interpolate.PPoly":
        """Position, velocity and acceleration side by side, so that one call gives all three."""
        coefficients = np.zeros((6, len(self.times) - 1, 3, len(self.joint_names)))
        derivative = self.polynomials.c
        for order in range(3):
            coefficients[order:, :, order] = derivative
            derivative = derivative[:-1] * np.arange(5.0 - order, 0, -1)[:, None, None]
        return scipy.interpolate.PPoly.construct_fast(coefficients, self.polynomials.x)

    def sample(self, times: ArrayLike) -> State:
        """The state at one time or at an array of them. Outside its own times the motion rests at its nearest end."""
        asked = np.asarray(times, dtype=float)
        if (native := kernels()) is not None:
            states = native.sample(self.times, self.positions, self.velocities, self.accelerations, asked)
        else:
            inside = clipped(asked, self.times[0], self.times[-1])
            states = self._states(inside)
            states[..., 1:, :] *= (inside == asked)[..., None, None]
        return State(states[..., 0, :], states[..., 1, :], states[..., 2, :])


def trajectory_of_table(joint_names: tuple[str, ...], times: Array, table: Array) -> Trajectory:
    """For a robot's own names and read-only rising times, which need no check. It takes the four arrays as they are."""
    if not math.isfinite(table.sum()):
        return Trajectory(joint_names, times, *table)
    table.flags.writeable = False
    trajectory = object.__new__(Trajectory)
    vars(trajectory).update(joint_names=joint_names, times=times, positions=table[0], velocities=table[1])
    vars(trajectory).update(accelerations=table[2], efforts=table[3])
    return trajectory


def _table(values: ArrayLike, key: str, shape: tuple[int, ...]) -> Array:
    try:
        table = frozen(values)
    except (TypeError, ValueError, OverflowError):
        table = frozen(np.nan)
    if table.shape != shape:
        raise InputError(f"expected {' by '.join(map(str, shape))} numbers", key)
    if not np.isfinite(table).all():
        raise InputError("every number must be finite", key)
    return table
