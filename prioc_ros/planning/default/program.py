"""The nonlinear program over a whole motion: where it is sampled, what it costs and what is limited."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.goals import Goal, Values
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.rows import Rows
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem
from prioc_ros.problem.results import WINDOW_SPACING
from prioc_ros.robot import Dynamics
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import residual_lengths

# Stands in for a limit that is not stated, so that every quantity has two bounds.
_FAR = 1e12
_EFFORT_MARGIN = 1e-3
_DENSE = 8
_WHOLE = np.ones(1)


class Point(NamedTuple):
    """The program's values at some unknowns. Values by goal are 0 for a goal that is not active."""

    unknowns: Array
    objective: float
    limited: Array
    """What `Program.lower` and `Program.upper` bound."""
    costs: Values
    """By goal: half the mean of its squared residual."""
    lengths: Values
    """By goal: the length of its longest residual."""
    workspace: Any
    """What the evaluator keeps in order to linearize here."""


class Cost(NamedTuple):
    """A term that counts with a goal, ``factor`` times over. A cap has no say in the goal's length."""

    goal: int
    term: Term
    factor: float = 1.0
    is_cap: bool = False


class Samples(NamedTuple):
    """Costs that count at the same ``times``. ``shares`` are the times' quadrature weights, which sum to 1."""

    times: Array
    rows: Rows
    shares: Array
    costs: list[Cost]


class Program:
    """The limited quantities have one column a joint.

    Their first ``linear`` rows are control points of the position and its derivatives, which bound them at all times.
    The rest are the efforts at the mesh's nodes.
    """

    def __init__(self, problem: Problem, goals: Sequence[Goal], spline: Spline, weights: ObjectiveWeights) -> None:
        self.robot, self.goals, self.spline, self.weights = problem.robot, goals, spline, weights
        self.mesh, self._limits = spline.mesh, problem.joint_limits
        table = self._bounds_by_order()
        stated = [order for order, top in enumerate(table[1, :4].min(axis=1).tolist()) if top < _FAR or not order]
        self.hull, orders = self.mesh.hulls(tuple(stated))
        self.linear = len(orders)
        self.bounds = np.concatenate([table.take(orders, axis=1), table[:, 4:].repeat(len(self.mesh.nodes), 1)], 1)
        self.lower, self.upper, self.leeway = self.bounds[0], self.bounds[1], self.bounds[2]
        """``leeway`` is how far past a bound still counts as within it."""

        windows: dict[tuple[float, float], list[int]] = {}
        for index, goal in enumerate(goals):
            windows.setdefault((goal.first, goal.last), []).append(index)
        self.samples = [self._sampled(members, self._first_times(members)) for members in windows.values()]

    def narrow_efforts(self, unknowns: Array) -> None:
        """Lower the bounds on effort beside each place where it passes its limit between two samples."""
        edges = np.append(0.0, self.mesh.nodes)
        dense = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, _DENSE + 1)).ravel()
        efforts = Dynamics(self.robot).efforts(*self.spline.states(unknowns, dense))
        efforts = efforts.reshape(len(edges) - 1, _DENSE + 1, -1)
        for sign, bounds in ((1.0, self.upper[self.linear :]), (-1.0, self.lower[self.linear :])):
            excess = (sign * efforts).max(axis=1) - self._limits.effort * (1 - _EFFORT_MARGIN / 2)
            over: Mask = excess > _EFFORT_MARGIN / 4 * self._limits.effort
            excess = np.where(over, excess, 0.0)
            cut = np.maximum(excess, np.append(excess[1:], 0 * excess[:1], axis=0))
            bounds[:] = sign * np.where(
                cut > 0, np.minimum(sign * bounds, sign * efforts[:, -1]) - 1.2 * cut, sign * bounds
            )

    def refine_windows(self, unknowns: Array, bounds: Values) -> bool:
        """Sample more densely wherever a residual passes its bound between two samples. Says whether one did."""
        refined = False
        for group, (times, _, _, costs) in enumerate(self.samples):
            members = [cost.goal for cost in costs]
            if len(times) == 1 or np.isinf(own := [bounds[index] for index in members]).all():
                continue
            gaps, count = np.diff(times)[:, None], int(np.clip(np.ceil(np.diff(times).max() / WINDOW_SPACING), 4, 64))
            dense = (times[:-1, None] + gaps * np.arange(1, count) / count).ravel()
            terms = [self.goals[index].term.at(dense) for index in members]
            postures = self.spline.curve(unknowns)(dense)
            over = (residual_lengths(self.robot, terms, postures) > own).reshape(len(gaps), -1).any(axis=1)
            if over.any():
                # A dip tends to move next door once it is pressed out.
                near = np.convolve(over, np.ones(3))[1:-1] > 0
                between = times[:-1, None] + gaps * np.arange(1, 4) / 4
                self.samples[group] = self._sampled(members, np.union1d(times, between[near]))
                refined = True
        return refined

    def _bounds_by_order(self) -> Array:
        """(3, 5, joints): the two bounds and the leeway of the position, of its three derivatives and of the effort."""
        limits, step = self._limits, float(self.mesh.lengths[0])
        tops = np.array([limits.upper, limits.velocity, limits.acceleration, limits.jerk, limits.effort])
        # Whoever rebuilds the motion from its points divides their rounding by the step, once for each derivative.
        rounding = np.multiply.outer([1e-13 / step**order for order in (1, 2, 3)], 1 + np.abs(self.spline.fixed[0]))
        tops[1:4] -= np.minimum(rounding, 0.5 * tops[1:4])
        tops[4] *= 1 - _EFFORT_MARGIN
        table = np.empty((3, *tops.shape))
        np.negative(np.minimum(tops, _FAR, out=table[1]), out=table[0])
        np.maximum(limits.lower, -_FAR, out=table[0, 0])
        table[2], table[2, 4] = 1e-10, table[1, 4] * (_EFFORT_MARGIN / 20)
        return table

    def _first_times(self, members: list[int]) -> Array:
        first, last, mesh = self.goals[members[0]].first, self.goals[members[0]].last, self.mesh
        if last == first:
            return np.array([first])
        thirds = (mesh.breaks[:-1, None] + mesh.lengths[:, None] * np.arange(3) / 3).ravel()
        corners = [times for index in members if (times := self.goals[index].term.target_times) is not None]
        return np.unique(np.clip(np.concatenate([thirds, [first, last], *corners]), first, last))

    def _sampled(self, members: list[int], times: Array) -> Samples:
        costs = [Cost(index, self.goals[index].term.at(times)) for index in members]
        if len(times) == 1:
            return Samples(times, self.mesh.at_instant(times.item()), _WHOLE, costs)
        gaps = np.diff(times) / (times[-1] - times[0])
        return Samples(times, self.mesh.at(times, 1), (np.append(gaps, 0.0) + np.append(0.0, gaps)) / 2, costs)
