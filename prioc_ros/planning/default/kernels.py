"""The compiled twins of the solvers, used wherever the extension and every task's twin exist."""

from collections.abc import Sequence
from typing import Any

from prioc_ros.arrays import Array
from prioc_ros.native import kernels
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.banded import Factor
from prioc_ros.planning.default.descent import Candidate, Descent, Stop
from prioc_ros.planning.default.evaluation import DAMPING_TIME, Evaluator, Model
from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.program import Point, Program, Samples
from prioc_ros.robot import Robot
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import NotCompiledError, compiled_term


def fastest_descent(robot: Robot, terms: Sequence[Term], lower: Array, upper: Array, home: Array) -> Descent:
    try:
        return _CompiledDescent(robot, terms, lower, upper, home)
    except NotCompiledError:
        return Descent(robot, terms, lower, upper, home)


def fastest_evaluator(program: Program, samples: list[Samples]) -> Evaluator:
    try:
        return _CompiledEvaluator(program, samples)
    except NotCompiledError:
        return Evaluator(program, samples)


def fastest_interior(evaluator: Evaluator, unknowns: Array, active: Sequence[bool]) -> InteriorPoint:
    if isinstance(evaluator, _CompiledEvaluator):
        return _CompiledInteriorPoint(evaluator, unknowns, active)
    return InteriorPoint(evaluator, unknowns, active)


class _CompiledDescent(Descent):
    def __init__(self, robot: Robot, terms: Sequence[Term], lower: Array, upper: Array, home: Array) -> None:
        super().__init__(robot, terms, lower, upper, home)
        tree = robot.tree.core
        twins = [compiled_term(term, tree) for term in terms]
        self.twin = kernels().Descent(tree, twins, lower, upper, home)

    def converge(self, postures: Sequence[Values], weights: Sequence[Values], stop: Stop) -> list[Candidate]:
        found = []
        for start, own in zip(postures, weights, strict=True):
            posture, lengths = self.twin.run_one(start, own, *stop)
            found.append(Candidate(posture, lengths, own))
        return found

    def best_distinct(self, postures: Array, lengths: Array, weights: Array, count: int) -> Array:
        return self.twin.best_distinct(postures, lengths, weights, count)

    def run(self, postures: Array, weights: Array, pull: float, stop: Stop) -> tuple[Array, Array]:
        return self.twin.run(postures, weights, pull, *stop)


class _CompiledEvaluator(Evaluator):
    def __init__(self, program: Program, samples: list[Samples]) -> None:
        self.program, self.samples, tree, mesh = program, samples, program.robot.tree.core, program.mesh
        costs = [[(goal, compiled_term(term, tree), *rest) for goal, term, *rest in group.costs] for group in samples]
        groups = [(group.rows.twin, group.shares, own) for group, own in zip(samples, costs, strict=True)]
        spline = mesh.size, program.spline.fixed, mesh.at_nodes.twin, program.hull.twin, mesh.quadrature
        self.twin = kernels().Program(tree, *spline, program.weights.effort, program.weights.smoothness, groups)
        self.damping_metric = 1 / mesh.duration, DAMPING_TIME**2 / mesh.duration

    def evaluate(self, unknowns: Array, active: Sequence[bool]) -> Point:
        return Point(*self.twin.evaluate(unknowns, active))

    def tabulate(self, unknowns: Array) -> Array:
        return self.twin.tabulate(self.program.mesh.at_points.twin, unknowns, *self.program.spline.start)

    def linearize(self, point: Point, scale: float, weights: Array, expected: Any = None) -> Model:
        return _CompiledModel(
            kernels().Model(self.twin, self.damping_metric, point.workspace, scale, weights.tolist(), expected)
        )


class _CompiledModel(Model):
    def __init__(self, twin: Any) -> None:
        self._twin, self.gradient = twin, twin.gradient()

    def change(self, step: Array) -> Array:
        return self._twin.change(step)

    def pull(self, forces: Array) -> Array:
        return self._twin.pull(forces)

    def factor(self, stiffness: Array, damping: float) -> Factor | None:
        """The twin keeps its latest factor, and solves with it."""
        return self._twin if self._twin.factor(stiffness, damping) else None

    def predict(self, step: Array) -> Any:
        return self._twin.predict(step)

    def defect(self, trial: Point, step: Array) -> Array:
        return self._twin.defect(trial.workspace, step)


class _CompiledInteriorPoint(InteriorPoint):
    def __init__(self, evaluator: _CompiledEvaluator, unknowns: Array, active: Sequence[bool]) -> None:
        self._bounds, weights = evaluator.program.bounds, evaluator.program.weights
        twins = evaluator.twin, evaluator.damping_metric
        self._twin = kernels().InteriorPoint(*twins, unknowns, active, self._bounds, weights.nominal, weights.precision)
        self.point, self.iterations = Point(*self._twin.point()), 0

    @property
    def is_feasible(self) -> bool:
        return self._twin.is_feasible(self._bounds)

    def minimize(self, multipliers: Values, precision: float, iterations: int) -> bool:
        try:
            # Calling back also lets other threads run, and Ctrl-C through.
            return self._twin.minimize(self._bounds, multipliers, precision, iterations, spend)
        finally:
            self.point, self.iterations = Point(*self._twin.point()), self._twin.iterations
