"""Solving for a whole motion on one mesh: with every level held, or with the next one as low as it goes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.caps import capped
from prioc_ros.planning.default.evaluation import Evaluator
from prioc_ros.planning.default.goals import Goal, Values, ranking
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.kernels import fastest_evaluator, fastest_interior
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.program import Point, Program
from prioc_ros.planning.default.settling import PUSH_GROWTH, Settled, push, settle
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem, Trajectory, Violation, check_trajectory
from prioc_ros.problem.trajectory import trajectory_of_table

# Multipliers are relative to the nominal objective.
_FIRMNESS, _FOR_REACHED = 300.0, 1e5
_FIRST_PUSH, _OVER_PUSH = 1e4, 10.0
_MILD = 1.5
_MENDINGS, _REFINEMENTS = 16, 5


class Motion(NamedTuple):
    """A solved motion, safe or not, with the multipliers that led to it."""

    spline: Spline
    point: Point
    weights: Values
    converged: bool
    trajectory: Trajectory
    violations: tuple[Violation, ...]

    def keeps(self, holds: Holds) -> bool:
        return not self.violations and holds.are_kept(self.point.lengths)

    def matches(self, holds: Holds) -> bool:
        return self.keeps(holds) and not holds.have_fallen(self.point.lengths)

    @property
    def mean_lengths(self) -> Values:
        """Each goal's root mean square, which is what a window's search lowers."""
        return [math.sqrt(2 * cost) for cost in self.point.costs]


class MotionSolver:
    def __init__(self, problem: Problem, goals: Sequence[Goal], mesh: Mesh, objective: ObjectiveWeights) -> None:
        self._problem, self._goals = problem, goals
        self.spline = Spline(mesh, problem.start_state)
        self._program = Program(problem, goals, self.spline, objective)
        self._evaluator = fastest_evaluator(self._program, self._program.samples)
        self._visited: list[Array] = []
        self.iterations = 0

    def carry_over(self, motion: Motion) -> Array:
        """The unknowns of a motion from this mesh or a coarser one."""
        same = motion.spline is self.spline
        return motion.point.unknowns if same else self.spline.fit(partial(motion.spline.states, motion.point.unknowns))

    def hold(self, seed: Array, holds: Holds) -> Motion:
        """The least objective that keeps the holds, if they can be kept from this seed."""
        # A seed that costs very much is violent, and says nothing of the forces at the solution.
        scale = min(max(1.0, self._without_goals(seed).objective / self._program.weights.nominal), 10.0)
        weights = holds.guess(scale * _FIRMNESS, scale * _FOR_REACHED)
        return self.throughout(self._solve(seed, holds, weights, pushing=False), holds)

    def probe(self, seed: Array, holds: Holds, at_least: Values) -> Motion:
        """Nearly the least error of the next level that keeps the holds, whose multipliers begin ``at_least`` so high.

        The objective stays in, as the best of regularizers. It costs the level a millimetre or so.
        """
        weights = holds.guess(_FIRST_PUSH * _OVER_PUSH, _FOR_REACHED, _FIRST_PUSH)
        for index in holds.held:
            weights[index] = max(weights[index], at_least[index] / PUSH_GROWTH)
        return self._solve(seed, holds, weights, pushing=False)

    def lower(self, motion: Motion, holds: Holds) -> Motion:
        """Go on from a probe, and raise the next level's own multiplier until that gains it nothing more."""
        return self.throughout(self._solve(self.carry_over(motion), holds, motion.weights, pushing=True), holds)

    def throughout(self, motion: Motion, holds: Holds) -> Motion:
        """The motion, solved again with more samples where a task that lasts does worse between them than at them."""
        for _ in range(_REFINEMENTS if any(goal.lasts for goal in self._goals) else 0):
            bounds = [holds.held[at].ceiling if at in holds.held else math.inf for at in range(len(self._goals))]
            is_lowering = holds.lowers(motion.weights)
            for index in holds.next_level if is_lowering else ():
                bounds[index] = motion.point.lengths[index] + 0.3 * self._goals[index].room
            if not (motion.keeps(holds) and self._program.refine_windows(motion.point.unknowns, bounds)):
                break
            self._evaluator = fastest_evaluator(self._program, self._program.samples)
            finer = self._solve(motion.point.unknowns, holds, motion.weights, is_lowering)
            if not finer.keeps(holds):
                # The new samples tell the truth about the old motion too.
                active = [weight > 0 for weight in motion.weights]
                return motion._replace(point=self._evaluator.evaluate(motion.point.unknowns, active))
            motion = finer
        return motion

    def measure(self, motion: Motion, holds: Holds) -> Motion:
        """The same motion, with the errors of the next level too, which no solve could lower."""
        weights = motion.weights.copy()
        for index in holds.next_level:
            weights[index] = _FIRST_PUSH * self._goals[index].unit
        point = self._evaluator.evaluate(self.carry_over(motion), [weight > 0 for weight in weights])
        return motion._replace(spline=self.spline, point=point, weights=weights, converged=False)

    def salvage(self, seeds: Sequence[Array]) -> Motion | None:
        """The best safe motion among these seeds and all that the solves so far began or ended at."""
        weights, every = [goal.unit for goal in self._goals], [True] * len(self._goals)
        points = [self._evaluator.evaluate(unknowns, every) for unknowns in (*seeds, *self._visited)]
        points.sort(key=lambda point: ranking(self._goals, point.lengths, point.objective))
        motions = (self._checked(point, weights, converged=False) for point in points)
        return next((motion for motion in motions if not motion.violations), None)

    def toward(self, anchor: Array, seed: Array) -> Array:
        """As much of the way from ``anchor`` to ``seed`` as breaks the limits only mildly."""
        for share in (1.0, 0.8, 0.6, 0.4, 0.2):
            unknowns = anchor + share * (seed - anchor)
            if self._strain(self._without_goals(unknowns)) < _MILD:
                break
        return unknowns

    def is_strained(self, motion: Motion) -> bool:
        """Whether the motion presses on a limit other than of position, where finer knots would let it do more."""
        return self._strain(motion.point) > 0.98

    def _strain(self, point: Point) -> float:
        rates = slice(self.spline.mesh.size, None)
        return float((np.abs(point.limited[rates]) / self._program.upper[rates]).max())

    def _without_goals(self, unknowns: Array) -> Point:
        return self._evaluator.evaluate(unknowns, [False] * len(self._goals))

    def _solve(self, seed: Array, holds: Holds, weights: Values, pushing: bool) -> Motion:
        samples = capped(self._program.samples, holds)
        evaluator = self._evaluator if samples is self._program.samples else fastest_evaluator(self._program, samples)
        interior = self._interior(evaluator, seed, [weight > 0 for weight in weights])
        self._visited.append(seed)
        try:
            settled, is_finished = (
                push(interior, holds, weights) if pushing else (settle(interior, holds, weights), True)
            )
            if is_finished:
                return self._mended(interior, holds, settled)
        finally:
            self.iterations += interior.iterations
            self._visited.append(interior.point.unknowns)
        # The last push failed. What came before it may have yet to be made safe between its samples.
        motion = self._checked(settled.point, settled.weights, converged=False)
        if motion.violations:
            motion = self._solve(settled.point.unknowns, holds, settled.weights, pushing=False)
        return motion._replace(converged=False)

    def _mended(self, interior: InteriorPoint, holds: Holds, settled: Settled) -> Motion:
        """The settled motion, solved again for as long as it is unsafe between its samples."""
        motion = self._checked(settled.point, settled.weights, settled.converged and settled.is_kept)
        for _ in range(_MENDINGS):
            if not (settled.is_kept and motion.violations and self._mend(interior, motion)):
                break
            if (settled := settle(interior, holds, settled.weights, mind_falls=False)).is_kept:
                motion = self._checked(settled.point, settled.weights, settled.converged)
        return motion

    def _interior(self, evaluator: Evaluator, seed: Array, active: list[bool]) -> InteriorPoint:
        return fastest_interior(evaluator, seed, active)

    def _mend(self, interior: InteriorPoint, motion: Motion) -> bool:
        """Change the program where the motion is unsafe between its samples. Says whether to solve again."""
        self._program.narrow_efforts(motion.point.unknowns)
        return any(violation.kind != "clearance" for violation in motion.violations)

    def _checked(self, point: Point, weights: Values, converged: bool) -> Motion:
        problem, table = self._problem, self._evaluator.tabulate(point.unknowns)
        trajectory = trajectory_of_table(problem.robot.joint_names, self.spline.mesh.times, table)
        return Motion(self.spline, point, weights, converged, trajectory, check_trajectory(trajectory, problem))
