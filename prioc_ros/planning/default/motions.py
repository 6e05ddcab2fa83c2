"""Solving for a whole motion on one mesh: with every level held, or with the next one as low as it goes."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.planning.default.caps import capped
from prioc_ros.planning.default.evaluation import Evaluator
from prioc_ros.planning.default.goals import Goal
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.kernels import fastest_evaluator
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.program import Point, Program
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem, Trajectory, Violation, check_trajectory
from prioc_ros.robot import Dynamics

# Multipliers are relative to the nominal objective.
_FIRMNESS, _FOR_REACHED = 300.0, 1e5
_MILD = 1.5
_GREATEST_MULTIPLIER = 1e16
# A push that gains less than this share of the tolerance is the last.
_WORTH_PUSHING = 0.2
_FIRST_PUSH, _PUSH_GROWTH, _OVER_PUSH = 1e4, 30.0, 10.0
_ROUNDS, _ITERATIONS, _REFINEMENTS = 20, 60, 3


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
        self._visited: list[Array] = []
        self.iterations = 0

    def carry_over(self, motion: Motion) -> Array:
        """The unknowns of a motion from this mesh or a coarser one."""
        same = motion.spline is self.spline
        return motion.point.unknowns if same else self.spline.fit(partial(motion.spline.states, motion.point.unknowns))

    def hold(self, seed: Array, holds: Holds) -> Motion:
        """The least objective that keeps the holds, if they can be kept from this seed."""
        objective = self._evaluator.evaluate(seed, holds.levels < 0).objective
        weights = max(1.0, objective / self._program.weights.nominal) * holds.guess(_FIRMNESS, _FOR_REACHED)
        return self._throughout(self._solve(seed, holds, weights, pushing=False), holds)

    def probe(self, seed: Array, holds: Holds, at_least: Array) -> Motion:
        """Nearly the least error of the next level that keeps the holds, whose multipliers begin ``at_least`` so high.

        The objective stays in, as the best of regularizers. It costs the level a millimetre or so.
        """
        held = np.maximum(holds.guess(_FIRST_PUSH * _OVER_PUSH, _FOR_REACHED), at_least * holds.held / _PUSH_GROWTH)
        return self._solve(seed, holds, held + _FIRST_PUSH * holds.units * holds.next_level, pushing=False)

    def lower(self, motion: Motion, holds: Holds) -> Motion:
        """Go on from a probe, and raise the next level's own multiplier until that gains it nothing more."""
        return self._throughout(self._solve(self.carry_over(motion), holds, motion.weights, pushing=True), holds)

    def measure(self, motion: Motion, holds: Holds) -> Motion:
        """The same motion, with the errors of the next level too, which no solve could lower."""
        weights = np.where(holds.next_level, _FIRST_PUSH * holds.units, motion.weights)
        point = self._evaluator.evaluate(self.carry_over(motion), weights > 0)
        return motion._replace(spline=self.spline, point=point, weights=weights, converged=False)

    def salvage(self, seeds: Sequence[Array], holds: Holds) -> Motion | None:
        """The best safe motion among these seeds and all that the solves so far began or ended at."""
        weights = holds.units
        points = [self._evaluator.evaluate(unknowns, weights > 0) for unknowns in (*seeds, *self._visited)]
        points.sort(key=lambda point: holds.ranking(point.lengths, point.objective))
        motions = (self._checked(point, weights, converged=False) for point in points)
        return next((motion for motion in motions if not motion.violations), None)

    def toward(self, anchor: Array, seed: Array) -> Array:
        """As much of the way from ``anchor`` to ``seed`` as breaks the limits only mildly."""
        program = self._program
        for share in (1.0, 0.8, 0.6, 0.4, 0.2):
            unknowns = anchor + share * (seed - anchor)
            limited = self._evaluator.evaluate(unknowns, np.zeros(len(program.goals), dtype=bool)).limited
            if (np.abs(limited) < _MILD * program.upper)[self.spline.size :].all():
                break
        return unknowns

    def is_strained(self, motion: Motion) -> bool:
        """Whether the motion presses on a limit other than of position, where finer knots would let it do more."""
        rates = slice(self.spline.size, None)
        return bool((np.abs(motion.point.limited[rates]) > 0.98 * self._program.upper[rates]).any())

    def _throughout(self, motion: Motion, holds: Holds) -> Motion:
        """The motion, solved again with more samples where a task that lasts does worse between them than at them."""
        for _ in range(_REFINEMENTS):
            lengths, is_lowering = motion.point.lengths, bool(motion.weights[holds.next_level].any())
            bounds = np.where(holds.next_level & is_lowering, lengths + 0.3 * holds.room, holds.ceiling)
            if not (motion.keeps(holds) and self._program.refine_windows(motion.point.unknowns, bounds)):
                break
            self._evaluator = fastest_evaluator(self._program)
            finer = self._solve(motion.point.unknowns, holds, motion.weights, is_lowering)
            if not finer.keeps(holds):
                break
            motion = finer
        return motion

    def _solve(self, seed: Array, holds: Holds, weights: Array, pushing: bool) -> Motion:
        evaluator = capped(self._evaluator, holds)
        interior = self._interior(evaluator, seed, weights)
        self._visited.append(seed)
        try:
            return self._rounds(interior, holds, weights, pushing)
        finally:
            self.iterations += interior.iterations
            self._visited.append(interior.point.unknowns)

    def _rounds(self, interior: InteriorPoint, holds: Holds, weights: Array, pushing: bool) -> Motion:
        own = holds.next_level
        kept: _Settled | None = None
        for _ in range(_ROUNDS):
            before, latest = kept, _settle(interior, holds, weights)
            if not latest.keeps(holds):
                break
            kept, weights, lengths = latest, latest.weights, latest.point.lengths
            gains = np.inf if before is None else ((before.point.lengths - lengths) / holds.room)[own].max(initial=0.0)
            pushing = pushing and gains > _WORTH_PUSHING and not holds.is_exact(lengths)
            if pushing:
                # A level that stays missed presses harder on the holds; one on its way to zero does not.
                shrinking = 1.0 if before is None else float(holds.cost(lengths) / holds.cost(before.point.lengths))
                held = holds.tighten(weights, holds.rise(lengths), max(1.0, _PUSH_GROWTH * shrinking))
                weights = np.where(own, weights * _PUSH_GROWTH, held)
                continue
            motion = self._checked(*kept[:3])
            if not (motion.violations and self._mend(interior, motion)):
                return motion
        motion = self._checked(*(kept or latest)[:2], converged=False)
        if pushing and kept is not None and motion.violations:
            # The last push failed. What came before it has yet to be made safe between its samples.
            return self._solve(kept.point.unknowns, holds, kept.weights, pushing=False)._replace(converged=False)
        return motion

    def _interior(self, evaluator: Evaluator, seed: Array, weights: Array) -> InteriorPoint:
        return InteriorPoint(evaluator, seed, weights > 0)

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


class _Settled(NamedTuple):
    point: Point
    weights: Array
    converged: bool
    is_feasible: bool

    def keeps(self, holds: Holds) -> bool:
        return self.is_feasible and bool(holds.are_kept(self.point.lengths))


def _settle(interior: InteriorPoint, holds: Holds, weights: Array) -> _Settled:
    """Minimize, and raise the multipliers for as long as that brings strayed levels back."""
    before, kept = np.inf, None
    while True:
        converged = interior.minimize(weights, _precision(holds, weights, interior.point), _ITERATIONS)
        latest = _Settled(interior.point, weights, converged, interior.is_feasible)
        kept, stray = latest if latest.keeps(holds) else kept, holds.stray(interior.point.lengths)
        # Firmer holds make a slow solve slower. Where no level is being lowered, the cascade has other ways.
        hopeful = latest.is_feasible and (converged or bool(weights[holds.next_level].any()))
        if not (hopeful and 1 < stray.max() < 0.9 * before and weights.max() < _GREATEST_MULTIPLIER):
            return kept or latest
        weights, before = holds.tighten(weights, stray), stray.max()


def _precision(holds: Holds, weights: Array, point: Point) -> float:
    """A fall in the merit that means nothing to the error that is being lowered."""
    own = holds.next_level
    return (
        0.2 * holds.resolution * float(np.sqrt(weights[own] @ (2 * point.costs[own]) * weights[own].max(initial=0.0)))
    )
