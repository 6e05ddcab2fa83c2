"""Solving for a whole motion on one mesh: with every level held, or with the next one as low as it goes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.planning.default.goals import Goal
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.kernels import fastest_evaluator
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.program import Point, Program
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem, Trajectory, Violation, check_trajectory
from prioc_ros.robot import Dynamics

# Multipliers are relative to the objective, which is about 1.
_FIRMNESS, _FOR_REACHED = 100.0, 1e5
_FIRST_PUSH, _PUSH_GROWTH, _OVER_PUSH = 1e3, 30.0, 10.0
_PRECISION = 1e-3
_ROUNDS, _ITERATIONS = 20, 60


class Motion(NamedTuple):
    """A solved motion, safe or not, with the multipliers that led to it."""

    spline: Spline
    point: Point
    weights: Array
    converged: bool
    trajectory: Trajectory
    violations: tuple[Violation, ...]

    def keeps(self, holds: Holds) -> bool:
        return not self.violations and bool(holds.are_kept(self.point.lengths))

    @property
    def mean_lengths(self) -> Array:
        """Each goal's root mean square, which is what a window's search lowers."""
        return np.sqrt(2 * self.point.costs)


class MotionSolver:
    def __init__(self, problem: Problem, goals: Sequence[Goal], knots: Indices, objective: ObjectiveWeights) -> None:
        self._problem = problem
        self.spline = Spline(problem.times[knots], problem.start_state)
        self._program = Program(problem, goals, self.spline, objective)
        self._evaluator = fastest_evaluator(self._program)
        self.iterations = 0

    def carry_over(self, motion: Motion) -> Array:
        """The unknowns of a motion from this mesh or a coarser one."""
        same = motion.spline is self.spline
        return motion.point.unknowns if same else self.spline.refit(motion.spline, motion.point.unknowns)

    def hold(self, seed: Array, holds: Holds) -> Motion:
        """The least objective that keeps the holds, if they can be kept from this seed."""
        return self._solve(seed, holds, holds.guess(_FIRMNESS, _FOR_REACHED), pushing=False)

    def lower(self, seed: Array, holds: Holds, at_least: Array) -> Motion:
        """The least error of the next level that keeps the holds, whose multipliers begin ``at_least`` so high.

        The objective stays in, as the best of regularizers, and fades as the level's own multiplier grows.
        """
        held = np.maximum(holds.guess(_FIRST_PUSH * _OVER_PUSH, _FOR_REACHED), at_least * holds.held)
        return self._solve(seed, holds, held + _FIRST_PUSH * holds.units * holds.next_level, pushing=True)

    def measure(self, motion: Motion, holds: Holds) -> Motion:
        """The same motion, with the errors of the next level too, which no solve could lower."""
        weights = np.where(holds.next_level, _FIRST_PUSH * holds.units, motion.weights)
        point = self._evaluator.evaluate(self.carry_over(motion), weights > 0)
        return motion._replace(spline=self.spline, point=point, weights=weights, converged=False)

    def _solve(self, seed: Array, holds: Holds, weights: Array, pushing: bool) -> Motion:
        interior = self._interior(seed, weights)
        own = holds.next_level & pushing
        cost_before, stray_before = np.inf, np.inf
        for _ in range(_ROUNDS):
            converged = interior.minimize(weights, _precision(holds, weights, interior.point), _ITERATIONS)
            point, used = interior.point, weights
            stray, cost = holds.stray(point.lengths), float(holds.cost(np.sqrt(2 * point.costs)))
            if pushing and (holds.is_exact(point.lengths) or abs(cost_before - cost) < 4 * holds.resolution):
                pushing = False
            if pushing and cost > cost_before and stray.max() <= 1 and not converged:
                pushing = False
            if pushing:
                # A level that stays missed presses harder on the holds; one on its way to zero does not.
                pressure = _PUSH_GROWTH * min(1.0, cost / cost_before if cost_before < np.inf else 1.0)
                weights = np.where(own, weights * _PUSH_GROWTH, holds.tighten(weights, stray * max(1.0, pressure)))
                cost_before = cost
            elif stray.max() > 1 and stray.max() < max(0.8 * stray_before, 3):
                weights, stray_before = holds.tighten(weights, stray), stray.max()
            else:
                motion = self._checked(point, used, converged)
                nearly = interior.is_feasible and motion.violations and holds.are_kept(point.lengths)
                if not (nearly and self._mend(interior, motion)):
                    break
                stray_before = np.inf
            if weights.max() > 1e18:
                motion = self._checked(point, used, False)
                break
        else:
            motion = self._checked(point, used, False)
        self.iterations += interior.iterations
        return motion

    def _interior(self, seed: Array, weights: Array) -> InteriorPoint:
        return InteriorPoint(self._evaluator, seed, weights > 0)

    def _mend(self, interior: InteriorPoint, motion: Motion) -> bool:
        """Change the program where the motion is unsafe between its samples. Says whether to solve again."""
        self._program.narrow_efforts(motion.point.unknowns)
        return any(violation.kind != "clearance" for violation in motion.violations)

    def _checked(self, point: Point, weights: Array, converged: bool) -> Motion:
        problem = self._problem
        state = self.spline.states(point.unknowns, problem.times)
        # The spline has these values up to rounding, and controllers want them exactly.
        for column, first in zip(state, problem.start_state, strict=True):
            column[0] = first
        state.velocity[-1] = state.acceleration[-1] = 0.0
        efforts = Dynamics(problem.robot).efforts(*state)
        trajectory = Trajectory(problem.robot.joint_names, problem.times, *state, efforts)
        return Motion(self.spline, point, weights, converged, trajectory, check_trajectory(trajectory, problem))


def _precision(holds: Holds, weights: Array, point: Point) -> float:
    """A fall in the merit that means nothing: to the objective, or else to the error that is being lowered."""
    own = holds.next_level
    return max(
        _PRECISION,
        0.2 * holds.resolution * float(np.sqrt(weights[own] @ (2 * point.costs[own]) * weights[own].max(initial=0.0))),
    )
