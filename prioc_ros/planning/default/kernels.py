"""The compiled twins of `Descent` and `Evaluator`, used wherever the extension and every task's twin exist."""

from collections.abc import Sequence
from typing import Any

from prioc_ros.arrays import Array, Mask
from prioc_ros.native import kernels
from prioc_ros.planning.default.banded import Factor
from prioc_ros.planning.default.descent import Descent, Stop
from prioc_ros.planning.default.evaluation import DAMPING_TIME, Evaluator, Model, convex
from prioc_ros.planning.default.program import Point, Program
from prioc_ros.planning.default.spline import Rows
from prioc_ros.robot import Robot
from prioc_ros.robot.dynamics import compiled_tree
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import NotCompiledError, compiled_term


def fastest_descent(robot: Robot, terms: Sequence[Term], lower: Array, upper: Array, home: Array) -> Descent:
    try:
        return _CompiledDescent(robot, terms, lower, upper, home)
    except NotCompiledError:
        return Descent(robot, terms, lower, upper, home)


def fastest_evaluator(program: Program) -> Evaluator:
    try:
        return _CompiledEvaluator(program)
    except NotCompiledError:
        return Evaluator(program)


class _CompiledDescent(Descent):
    def __init__(self, robot: Robot, terms: Sequence[Term], lower: Array, upper: Array, home: Array) -> None:
        super().__init__(robot, terms, lower, upper, home)
        tree = compiled_tree(robot)
        twins = [compiled_term(term, tree) for term in terms]
        self.twin = kernels().Descent(tree, twins, lower, upper, home)

    def lengths(self, postures: Array) -> Array:
        return self.twin.run(postures, [0.0] * len(self.terms), 0.0, 0.0, 0)[1]

    def run(self, postures: Array, weights: Array, pull: float, stop: Stop) -> tuple[Array, Array]:
        return self.twin.run(postures, weights, pull, *stop)


class _CompiledEvaluator(Evaluator):
    def __init__(self, program: Program) -> None:
        self.program, tree, native = program, compiled_tree(program.robot), kernels()
        if tree is None:
            raise NotCompiledError
        samples = [
            native.Samples(
                _rows(rows), shares.tolist(), {index: compiled_term(term, tree) for index, term in terms.items()}
            )
            for rows, shares, terms in program.samples
        ]
        spline, weights = program.spline, program.weights
        rows = _rows(program.states), _rows(program.hull), program.quadrature.tolist()
        numbers = weights.effort, weights.smoothness, DAMPING_TIME, spline.breaks[-1]
        self._twin = native.Program(tree, spline.size, *rows, *numbers, samples)

    def evaluate(self, unknowns: Array, active: Mask) -> Point:
        return Point(unknowns, *self._twin.evaluate(unknowns, active.tolist()))

    def linearize(self, point: Point, scale: float, weights: Array) -> Model:
        return _CompiledModel(kernels().Model(self._twin, point.workspace, scale, weights.tolist()))


class _CompiledModel(Model):
    def __init__(self, twin: Any) -> None:
        self._twin, self.gradient = twin, twin.gradient()

    def change(self, step: Array) -> Array:
        return self._twin.change(step)

    def pull(self, forces: Array) -> Array:
        return self._twin.pull(forces)

    def factor(self, stiffness: Array, damping: float) -> Factor | None:
        twin = self._twin
        base, hessians = twin.stiffened(stiffness, damping), twin.hessians()
        return twin.factor_with_tasks(base, hessians) or twin.factor_with_tasks(base, list(map(convex, hessians)))

    def defect(self, trial: Point, step: Array) -> Array:
        return self._twin.defect(trial.workspace, step)


def _rows(rows: Rows) -> Any:
    return kernels().Rows(rows.first.tolist(), rows.coefficients, rows.offset)
