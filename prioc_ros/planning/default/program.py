"""The nonlinear program over a whole motion: where it is sampled, what it costs and what is limited."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.goals import Goal
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.spline import Rows, Spline
from prioc_ros.problem import Problem
from prioc_ros.robot import Dynamics
from prioc_ros.tasks import Term

# Stands in for a limit that is not stated, so that every quantity has two bounds.
_FAR = 1e12
_EFFORT_MARGIN = 1e-3
_DENSE = 8


class Point(NamedTuple):
    """The program's values at some unknowns. Arrays by goal are 0 for a goal that is not active."""

    unknowns: Array
    objective: float
    limited: Array
    """What `Program.lower` and `Program.upper` bound."""
    costs: Array
    """By goal: half the mean of its squared residual."""
    lengths: Array
    """By goal: the length of its longest residual."""
    workspace: Any
    """What the evaluator keeps in order to linearize here."""


class Samples(NamedTuple):
    """Goals that count at the same times. ``shares`` are the times' quadrature weights, which sum to 1."""

    rows: Rows
    shares: Array
    terms: dict[int, Term]


class Program:
    """The limited quantities have one column a joint.

    Their first ``linear`` rows are control points of the position and its derivatives, which bound them at all times.
    The rest are the efforts at ``times``: each segment's middle and end, where Simpson's rule samples the objective
    too, and where the acceleration has its corners.
    """

    def __init__(self, problem: Problem, goals: Sequence[Goal], spline: Spline, weights: ObjectiveWeights) -> None:
        self.robot, self.goals, self.spline, self.weights = problem.robot, goals, spline, weights
        self._limits = limits = problem.joint_limits
        lengths = np.diff(spline.breaks)
        self.times = np.column_stack([spline.breaks[:-1] + lengths / 2, spline.breaks[1:]]).ravel()
        self.quadrature = np.column_stack([4 * lengths, lengths + np.append(lengths[1:], 0.0)]).ravel() / 6
        self.states = spline.at(self.times)

        # Whoever rebuilds the motion from its points divides their rounding by the step, once for each derivative.
        rounding = 1e-13 * (1 + np.abs(spline.start.position))
        rates = [
            (order, top - np.minimum(rounding / lengths.min() ** order, 0.5 * top))
            for order, top in enumerate((limits.velocity, limits.acceleration, limits.jerk), 1)
        ]
        bounds = {0: (limits.lower, limits.upper)} | {order: (-top, top) for order, top in rates if top.min() < np.inf}
        hulls = [spline.hull(order) for order in bounds]
        self.hull = Rows(*(np.concatenate([vars(hull)[name] for hull in hulls]) for name in vars(hulls[0])))
        self.linear = len(self.hull.first)
        counts = [*(len(hull.first) for hull in hulls), len(self.times)]
        effort = limits.effort * (1 - _EFFORT_MARGIN)
        both = np.repeat(np.array([*bounds.values(), (-effort, effort)]), counts, axis=0)
        self.lower, self.upper = np.clip(both, -_FAR, _FAR).transpose(1, 0, 2).copy()
        self.leeway = np.full_like(self.lower, 1e-10)
        """How far past a bound still counts as within it."""
        self.leeway[self.linear :] = np.minimum(limits.effort, _FAR) * _EFFORT_MARGIN / 20

        windows: dict[tuple[float, float], list[int]] = {}
        for index, goal in enumerate(goals):
            windows.setdefault((goal.first, goal.last), []).append(index)
        self._sample_times = [self._first_times(members) for members in windows.values()]
        self.samples = list(map(self._sampled, windows.values(), self._sample_times))

    def narrow_efforts(self, unknowns: Array) -> None:
        """Lower the bounds on effort beside each place where it passes its limit between two samples."""
        edges = np.append(0.0, self.times)
        dense = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, _DENSE + 1)).ravel()
        efforts = Dynamics(self.robot).efforts(*self.spline.states(unknowns, dense))
        efforts = efforts.reshape(len(self.times), _DENSE + 1, -1)
        for sign, bounds in ((1.0, self.upper[self.linear :]), (-1.0, self.lower[self.linear :])):
            excess = (sign * efforts).max(axis=1) - self._limits.effort * (1 - _EFFORT_MARGIN / 2)
            over: Mask = excess > _EFFORT_MARGIN / 4 * self._limits.effort
            excess = np.where(over, excess, 0.0)
            cut = np.maximum(excess, np.append(excess[1:], 0 * excess[:1], axis=0))
            bounds[:] = sign * np.where(
                cut > 0, np.minimum(sign * bounds, sign * efforts[:, -1]) - 1.2 * cut, sign * bounds
            )

    def refine_windows(self, unknowns: Array, bounds: Array) -> bool:
        """Sample more densely wherever a residual passes its bound between two samples. Says whether one did."""
        refined = False
        for group, (samples, times) in enumerate(zip(self.samples, self._sample_times, strict=True)):
            if len(times) == 1 or np.isinf(bounds[list(samples.terms)]).all():
                continue
            between = times[:-1, None] + np.diff(times)[:, None] * np.arange(1, 4) / 4
            kinematics = self.robot.kinematics(self.spline.states(unknowns, between.ravel()).position)
            over = np.zeros(between.size, dtype=bool)
            for index in samples.terms:
                residuals = self.goals[index].term.at(between.ravel()).residual(kinematics)
                over |= np.linalg.norm(residuals, axis=1) > bounds[index]
            if over.any():
                # A dip tends to move next door once it is pressed out.
                near = np.convolve(over.reshape(between.shape).any(axis=1), np.ones(3))[1:-1] > 0
                self._sample_times[group] = np.union1d(times, between[near])
                self.samples[group] = self._sampled(list(samples.terms), self._sample_times[group])
                refined = True
        return refined

    def _first_times(self, members: list[int]) -> Array:
        first, last, breaks = self.goals[members[0]].first, self.goals[members[0]].last, self.spline.breaks
        if last == first:
            return np.array([first])
        thirds = (breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(3) / 3).ravel()
        corners = [times for index in members if (times := self.goals[index].term.target_times) is not None]
        return np.unique(np.clip(np.concatenate([thirds, [first, last], *corners]), first, last))

    def _sampled(self, members: list[int], times: Array) -> Samples:
        shares = np.ones(1)
        if len(times) > 1:
            gaps = np.diff(times) / (times[-1] - times[0])
            shares = (np.append(gaps, 0.0) + np.append(0.0, gaps)) / 2
        return Samples(self.spline.at(times, 1), shares, {index: self.goals[index].term.at(times) for index in members})
