"""A task as the planner sees it: a measure with its goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.robot import Kinematics
from prioc_ros.robot.kinematics import Tree
from prioc_ros.tasks.distances import Distance
from prioc_ros.tasks.measure import Measure, Residual, expand, hessian, linearized, overrides, residual_of
from prioc_ros.tasks.shapes import Region

_ALWAYS = np.zeros(1)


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
        return linearized(self._build(kinematics.tree), kinematics, 0)[0]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        """The residual and its Jacobian."""
        return linearized(self._build(kinematics.tree), kinematics, 1)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """The Hessian of ``weights · residual``."""
        return hessian(self._build(kinematics.tree), kinematics, weights)

    def for_solvers(self, tree: Tree) -> Residual:
        """The residual as a function of the posture and the time."""
        if type(self) is Term or not overrides(self, Term, "at", "residual", "linearize", "curvature"):
            return self._build(tree)
        size = self.at(_ALWAYS).residual(Kinematics(tree, np.zeros((1, tree.size)))).shape[1]

        def expanded(postures: bytes, times: bytes, order: int) -> tuple[Array, ...]:
            return expand(_OwnResidual(self.at(np.frombuffer(times)), size), tree, postures, times, order)

        return core.python_residual(tree.core, size, expanded, False)

    def possible(self, residual: Array) -> Array:
        """The nearest residual that this term can have: that of an inequality is never negative."""
        return np.maximum(residual, 0.0) if self.is_inequality else residual

    def error(self, kinematics: Kinematics) -> Array:
        """In metres or radians."""
        return self.error_of(np.linalg.norm(self.residual(kinematics), axis=1))

    def errors_at(self, tree: Tree, postures: Array, times: Array) -> Array:
        """The error of each posture at its own time."""
        if type(self) is not Term:
            return self.at(times).error(Kinematics(tree, postures))
        return self.error_of(self._build(tree).norms(tree.core, postures, times))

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

    def _build(self, tree: Tree) -> Residual:
        targets, size = np.asarray(self.target), self.measure.size
        # Several targets with no times are one for each posture of a batch, whose times are their rows.
        rows = _ALWAYS if targets.ndim < 2 else np.arange(len(targets))
        times = rows if self.target_times is None else self.target_times
        if targets.size != len(times) * size:
            targets = np.broadcast_to(targets, (len(times), size))
        difference = residual_of(self.measure, tree).minus(times, targets)
        if self.region is None:
            return difference.beyond(self.room_length) if self.room > 0 else difference
        return difference.outside(
            self.region.for_core() if type(self.region) is Region else self.region, self.room_length
        )


class _OwnResidual(Measure):
    """The residual of a user's own kind of term."""

    def __init__(self, term: Term, size: int) -> None:
        self._term, self.size = term, size

    def value(self, kinematics: Kinematics) -> Array:
        return self._term.residual(kinematics)

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        return self._term.linearize(kinematics)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return self._term.curvature(kinematics, jacobian, weights)
