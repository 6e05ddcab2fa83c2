"""The knots of the spline that the joints follow, and what depends on them alone. See core/solver/spline.hpp.

A motion on a mesh is its control points, one a row. The start fixes the first three, and the last is where it rests.
"""

import functools
from collections.abc import Callable

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem, State, Trajectory
from prioc_ros.problem.contact_efforts import carried_by_contacts, shared_efforts
from prioc_ros.problem.rate_limits import rate_limits, rate_shares
from prioc_ros.problem.trajectory import trajectory_of_table
from prioc_ros.robot import Dynamics

FIXED: int = core.Spline.fixed_points


class Mesh:
    """Knots at the points number ``knots`` of a plan that has its points at ``times``. Get one from `mesh_of`."""

    def __init__(self, times: Array, knots: tuple[int, ...]) -> None:
        self.times, self.knots, self.breaks, self.duration = times, knots, times[list(knots)], float(times[-1])
        self.spline, self.lengths = core.Spline(self.breaks), np.diff(self.breaks)
        greville = (self.breaks[:-2] + self.breaks[1:-1] + self.breaks[2:]) / 3
        self.elapsed = greville - greville[0]
        """The time that each control point belongs to, from the last fixed one on."""
        self.stretched = self.elapsed / self.elapsed[-1] * self.duration
        """The same, over the whole duration."""
        self.nodes = np.column_stack([self.breaks[:-1] + self.lengths / 2, self.breaks[1:]]).ravel()
        """The middle and the end of each segment, where Simpson's rule samples and the acceleration has its corners."""
        self.quadrature = np.column_stack([4 * self.lengths, self.lengths + np.append(self.lengths[1:], 0)]).ravel() / 6
        # What a control point takes of the position, velocity and acceleration at its middle knot (de Boor and Fix).
        before, after = np.append([0.0, 0.0], self.lengths[:-1]), np.append(0.0, self.lengths)
        self._blossoms = np.stack([np.ones(len(after)), (after - before) / 3, -before * after / 6])[..., None]
        one, two = self.breaks[1:3].tolist()
        self._from_start = np.array([[1.0, 0.0, 0.0], [1.0, one / 3, 0.0], [1.0, (one + two) / 3, one * two / 6]])

    def fixed_points(self, start: State) -> Array:
        return self._from_start.dot(start)

    def fit(self, start: State, states: Callable[[Array], Array | State]) -> Array:
        """The control points of a motion given by its ``states``. Exact if it has no other knots than these."""
        free = np.add.reduce(self._blossoms[:, FIXED:] * states(self.breaks[2:-1]))
        return np.concatenate([self.fixed_points(start), free])

    def through(self, start: State, postures: Callable[[Array], Array]) -> Array:
        """The control points that interpolate a motion. Unlike `fit`, it stays near one that has other knots."""
        passed = postures(np.concatenate([self.breaks[2:-2], self.breaks[-1:]]))
        return core.through(self.spline, self.fixed_points(start), passed)

    def states(self, points: Array, times: Array, layers: int = 3) -> Array:
        """(layers, times, joints): the positions and their derivatives."""
        return self.spline.states(points, times, layers)

    def postures(self, points: Array, times: Array) -> Array:
        return self.states(points, times, 1)[0]

    def trajectory(self, problem: Problem, points: Array) -> Trajectory:
        table = self.states(points, self.times, 4)
        # The spline has these values up to rounding, and controllers want them exactly.
        table[:3, 0], table[1:3, -1] = problem.start_state, 0.0
        if problem.contacts:
            return carried_by_contacts(problem, self.times, table[:3])
        table[3] = Dynamics(problem.robot).efforts(table[0], table[1], table[2])
        if problem.robot.unpowered:
            table[3][(np.abs(table[3]) <= 2 * Settings.equality_tolerance) & ~problem.robot.powered] = 0.0
        return trajectory_of_table(problem.robot.joint_names, self.times, table)

    def strain(self, problem: Problem, points: Array) -> float:
        """The largest share that the motion uses of a limit other than of position."""
        limits, states = problem.joint_limits, self.states(points, self.nodes, 4)
        rates = np.abs([*states[1:], shared_efforts(problem, states[:3], self.nodes)]).max(axis=1)
        strain = float((rates / [limits.velocity, limits.acceleration, limits.jerk, limits.effort]).max())
        others = rate_limits(problem)
        return max(strain, float(np.abs(rate_shares(problem.robot, others, states)).max())) if others else strain


# The knots stay the same from one replanning to the next.
@functools.lru_cache(maxsize=128)
def mesh_of(duration: float, knots: tuple[int, ...]) -> Mesh:
    return Mesh(frozen(np.linspace(0.0, duration, knots[-1] + 1)), knots)
