"""A task as the planner sees it: a measure with its goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import Kinematics
from prioc_ros.tasks import distances
from prioc_ros.tasks.distances import Distance
from prioc_ros.tasks.measure import Measure


@dataclass(frozen=True, eq=False)
class Term:
    """One error in one unit: a pose has two terms.

    The residual is ``measure - target``. With a ``region`` or with ``room`` it is one number instead: how far that
    difference lies outside the region, beyond the room.
    """

    measure: Measure
    target: Array
    """One value, or one for each of ``target_times``, between which it moves in straight lines."""
    tolerance: float
    room: float = 0.0
    region: Callable[[Array], Distance] | None = None
    target_times: Array | None = None
    angular: bool = False
    """Whether the error is an angle."""
    chord: bool = False
    """Whether the difference is the chord 2 sin(θ/2) of the angle θ. Unlike the angle, it is smooth everywhere."""
    twin: tuple[Any, Any] = field(default=(None, None), init=False, repr=False)
    """The compiled robot that this term was last compiled for, and what came of that."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"twin": (None, None)}

    @property
    def is_inequality(self) -> bool:
        return self.region is not None or self.room > 0

    def at(self, times: Array) -> "Term":
        """This term for a batch of postures at these times, or for any batch at one time."""
        if self.target_times is None:
            return self
        target = np.column_stack([np.interp(times, self.target_times, column) for column in self.target.T])
        return replace(self, target=target, target_times=None)

    def residual(self, kinematics: Kinematics) -> Array:
        difference = self.measure.value(kinematics) - self.target
        return np.maximum(self._excess(difference).value, 0.0)[:, None] if self.is_inequality else difference

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        """The residual and its Jacobian."""
        value, jacobian = self.measure.linearize(kinematics)
        if not self.is_inequality:
            return value - self.target, jacobian
        excess = self._excess(value - self.target)
        slope = excess.normal * (excess.value > 0)[:, None]
        return np.maximum(excess.value, 0.0)[:, None], slope[:, None] @ jacobian

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """The Hessian of ``weights · residual``."""
        if not self.is_inequality:
            return self.measure.curvature(kinematics, jacobian, weights)
        value, inner = self.measure.linearize(kinematics)
        excess = self._excess(value - self.target)
        pull = weights * (excess.value > 0)[:, None]
        bending = inner.transpose(0, 2, 1) @ (pull[:, None] * excess.hessian) @ inner
        return bending + self.measure.curvature(kinematics, inner, pull * excess.normal)

    def possible(self, residual: Array) -> Array:
        """The nearest residual that this term can have: that of an inequality is never negative."""
        return np.maximum(residual, 0.0) if self.is_inequality else residual

    def error(self, kinematics: Kinematics) -> Array:
        """In metres or radians."""
        return self.error_of(np.linalg.norm(self.residual(kinematics), axis=1))

    def error_of(self, length: Array | float) -> Any:
        """The error of a residual of this length."""
        if not self.chord:
            return length
        return np.maximum(2 * np.arcsin(np.minimum((length + self.room_length) / 2, 1.0)) - self.room, 0.0)

    def length_of(self, error: Array | float) -> Any:
        """The inverse of `error_of`."""
        if not self.chord:
            return error
        angle = error + self.room
        # Past half a turn the chord would shrink again; a bound out there has to allow everything.
        return 2 * np.sin(np.minimum(angle, math.pi) / 2) + np.maximum(angle - math.pi, 0.0) - self.room_length

    @property
    def room_length(self) -> float:
        return 2 * math.sin(self.room / 2) if self.chord else self.room

    def _excess(self, difference: Array) -> Distance:
        return (self.region or distances.to_origin)(difference).grown(self.room_length)
