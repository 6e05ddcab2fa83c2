"""The distances that the planner aims at: a little more than the final check asks for."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem
from prioc_ros.robot import Kinematics
from prioc_ros.robot.world import Gaps

MARGIN = 5e-4
# More is kept in passing, where no task counts, because the samples of a fast motion lie far apart.
PASSING_MARGIN = 1.5e-3
# A shortfall from the aim that does not matter, even to a task that is pressed against an obstacle.
NEGLIGIBLE = 3e-6
_GIVE = 5e-5
_PER_SEGMENT, _FEWEST_PER_SEGMENT, _SAMPLES, _MOST_SAMPLES = 8, 2, 160, 1200


class Contacts(NamedTuple):
    """Near pairs in a batch of postures, in order of row. A positive shortfall is an aim that is not met."""

    gaps: Gaps
    shortfalls: Array
    kinematics: Kinematics

    @property
    def worst(self) -> Array:
        """The largest shortfall in each posture, or 0."""
        worst = np.zeros(len(self.kinematics.positions))
        np.maximum.at(worst, self.gaps.rows, self.shortfalls)
        return worst

    def of_row(self, row: int) -> slice:
        first, last = np.searchsorted(self.gaps.rows, (row, row + 1))
        return slice(first, last)


class Keepout:
    """An aim for each pair of pieces. One that starts too near is led out over the first half of the time."""

    def __init__(self, problem: Problem) -> None:
        assert problem.clearances is not None
        self.problem, scene, start = problem, problem.clearances.scene, problem.start_state
        self.proximity, floors = scene.proximity, problem.clearances.floors[scene.owners]
        wanted = scene.clearances[scene.owners] + MARGIN
        near = self.proximity.near(problem.robot.kinematics(start.position), wanted + PASSING_MARGIN)
        self.least = floors + 0.2 * MARGIN
        """What a rough path has to keep."""
        allowed = np.where(near.distances > floors[near.pairs], (near.distances + floors[near.pairs]) / 2, np.inf)
        # The pieces of a mesh stand out from it, so they can start nearer than the mesh itself may ever be.
        allowed = np.where(np.isinf(allowed), near.distances - _GIVE, allowed)
        self.least[near.pairs] = np.minimum(self.least[near.pairs], allowed)
        self._first = self.least if start.velocity.any() or start.acceleration.any() else wanted.copy()
        self._first[near.pairs] = np.minimum(self._first[near.pairs], allowed)
        self._last, self._passing = wanted, np.full(len(wanted), PASSING_MARGIN)
        if len(near.pairs):
            stuck = near.pairs[self._stuck(near.pairs, wanted[near.pairs] + PASSING_MARGIN)]
            self._last[stuck], self._passing[stuck] = self._first[stuck], 0.0
        self.starts_near = bool((near.distances < np.minimum(self._last - MARGIN, wanted)[near.pairs]).any())

    def aims(self, times: Array, passing: Array | float = 0.0) -> Array:
        """(times, pairs), with the share ``passing`` of the margin for passing."""
        out = np.minimum(2 * times / self.problem.horizon, 1.0)[:, None] ** 3
        return self._first + out * (self._last - self._first) + np.reshape(passing, (-1, 1)) * self._passing

    def contacts(self, postures: Array, aims: Array, reach: float = 0.0) -> Contacts:
        """The pairs that are within ``reach`` of their aim, of which there is one row or one for each posture."""
        kinematics = self.problem.robot.kinematics(postures)
        gaps = self.proximity.near(kinematics, aims + reach)
        wanted = aims[gaps.pairs] if aims.ndim == 1 else aims[gaps.rows, gaps.pairs]
        return Contacts(gaps, wanted - gaps.distances, kinematics)

    def are_met(self, postures: Array, aims: Array) -> Mask:
        return self.proximity.are_clear(self.problem.robot.kinematics(postures), aims - NEGLIGIBLE)

    def gradients(self, contacts: Contacts) -> Array:
        return self.proximity.gradients(contacts.kinematics, contacts.gaps)

    def are_passable(self, postures: Array) -> Mask:
        return self.proximity.are_clear(self.problem.robot.kinematics(postures), self.least)

    def are_blocked(self, postures: Array) -> Mask:
        """Whether a posture is further in than a small push would mend."""
        return ~self.proximity.are_clear(self.problem.robot.kinematics(postures), self.least - np.abs(self.least) / 2)

    def sample_times(self, spline: Spline, unknowns: Array) -> Array:
        """The instants at which to look at a motion like this one."""
        breaks = spline.mesh.breaks
        count = int(np.clip(_SAMPLES // (len(breaks) - 1), _FEWEST_PER_SEGMENT, _PER_SEGMENT))
        # Where the seed is fast and the shapes are thin, more are needed, or the motion could slip through between two.
        travel = np.diff(spline.curve(unknowns)(breaks), axis=0)
        needed = np.linalg.norm(travel * self.strides, axis=1)
        counts = np.maximum(count, np.ceil(needed * min(1.0, _MOST_SAMPLES / (needed.sum() + 1))))
        return np.interp(np.arange(counts.sum() + 1), np.append(0.0, np.cumsum(counts)), breaks)

    @cached_property
    def strides(self) -> Array:
        """For each joint, the samples that a path needs for a unit of its travel, so that nothing slips through."""
        pieces, proximity, limits = self.proximity.pieces, self.proximity, self.problem.joint_limits
        thickness = np.where(pieces.unbounded, np.inf, pieces.halves.min(axis=1) + pieces.radii)
        spacing = np.clip(2 * (thickness[proximity.first] + thickness[proximity.second] + self.least), 0.004, 0.06)
        speeds = proximity.levers(np.minimum(np.abs([limits.lower, limits.upper]), 10.0))
        return np.asarray((speeds / spacing[:, None]).max(axis=0))

    def _stuck(self, pairs: Indices, wanted: Array) -> Mask:
        """Which of these pairs no motion takes apart, such as a turning base and the table under it."""
        robot, limits, start = self.problem.robot, self.problem.joint_limits, self.problem.start_state.position
        rows = np.zeros_like(pairs)

        def shortfalls(posture: Array) -> Array:
            return np.maximum(wanted - self.proximity.measure(robot.kinematics(posture), rows, pairs).distances, 0.0)

        def residuals(posture: Array) -> Array:
            return np.append(shortfalls(posture), 1e-4 * (posture - start))

        def slopes(posture: Array) -> Array:
            kinematics = robot.kinematics(posture)
            gaps = self.proximity.measure(kinematics, rows, pairs)
            short = (gaps.distances < wanted)[:, None]
            return np.vstack([-self.proximity.gradients(kinematics, gaps) * short, 1e-4 * np.eye(robot.size)])

        bounds = limits.lower - 1e-6, limits.upper + 1e-6
        apart = least_squares(residuals, np.clip(start, *bounds), slopes, bounds, max_nfev=30, gtol=1e-12).x
        return shortfalls(apart) > 0.2 * MARGIN
