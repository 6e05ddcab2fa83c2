"""A primal-dual interior-point method for the program, with the multipliers of the holds fixed.

Each bound has a gap c, a slack s > 0 that equals the gap once the bound is kept, and a dual z with s z = μ at the
solution. Steps are judged by the merit  F - Σ μ log s + Σ ν (s - c),  with each ν a little above its dual.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.banded import Factor
from prioc_ros.planning.default.evaluation import Evaluator, Model
from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.program import Point

# These are relative to the objective as it is when `minimize` is called. The least ones shrink as it falls.
_LEAST_BARRIER, _FIRST_BARRIER, _JAM_BARRIER = 1e-5, 1e-2, 1e-3
_FIRST_DAMPING, _LEAST_DAMPING, _GREATEST_DAMPING = 1e-2, 1e-4, 1e24
# While much is left to gain, a barrier of this share of it keeps the bounds at a distance, and the steps long.
_BARRIER_SHARE = 1e-3
# A step that the bounds cut by this factor is solved again, with stiffer ones where it nearly crosses them.
_CUT_SHORT, _NEARLY, _STIFFENINGS = 5.0, 0.7, 2
# Under the largest multipliers, μ / z would sink into the rounding of the gap.
_LEAST_SLACK = 1e-9
_JAMMED, _MOST_JAMS, _MOST_RESTARTS = 0.05, 3, 2
# A broken bound keeps a slack of this share of its excess, so that it cannot block the steps that mend it.
_BROKEN_SLACK = 0.3
# The least slack at first, and after a jam, as shares of the range between the bounds.
_FIRST_SLACK, _ROOMY_SLACK = 1e-5, 1e-3
_LONGEST_STEP = 1.0
_TO_BOUNDARY = 0.99
_BACKTRACKS, _SHRINK = 8, 0.35
_SIDES = np.array([1.0, -1.0])[:, None, None]


class Direction(NamedTuple):
    model: Model
    factor: Factor
    step: Array
    change: Array
    slack_step: Array
    dual_step: Array
    stiffness: Array
    barrier: Array
    penalty: Array
    slope: float
    """How fast the merit falls along the step."""
    curvature: float
    blocked: float
    """How many times too long the step is for the bounds."""


class Trial(NamedTuple):
    point: Point
    gaps: Array
    slacks: Array
    gain: float


class InteriorPoint:
    _slacks: Array
    _duals: Array

    def __init__(self, evaluator: Evaluator, unknowns: Array, active: Sequence[bool]) -> None:
        self._evaluator, self._program, self._active = evaluator, evaluator.program, active
        self.point = evaluator.evaluate(unknowns, active)
        self.scale = 1 / max(self.point.objective, self._program.weights.nominal)
        self._gaps = self._gaps_at(self.point)
        self._center(_FIRST_BARRIER, _FIRST_SLACK)
        self._damping, self._raised, self._size, self._slope = _FIRST_DAMPING, 0.0, 1.0, 0.0
        self._expected: Any = None
        self.iterations = 0

    @property
    def is_feasible(self) -> bool:
        return bool((self._gaps >= -self._program.leeway).all())

    def minimize(self, multipliers: Values, precision: float, iterations: int) -> bool:
        """Iterate until the limits are kept and the merit would fall by less than ``precision``. Says if it did."""
        self._gaps, nominal = self._gaps_at(self.point), self._program.weights.nominal
        scale = 1 / max(self.point.objective, nominal)
        self._duals, self.scale = self._duals * (scale / self.scale), scale
        weights, precision = np.array(multipliers) * (scale * nominal), precision * scale * nominal
        noise = 1e-14 * (1 + float(weights @ self.point.lengths))
        self._slope, self._expected, jams, restarts = 0.0, None, 0, 0
        for _ in range(iterations):
            spend()
            self.iterations += 1
            self._size = min(1.0, scale * max(self.point.objective, 0.1 * nominal))
            if self._damping > _GREATEST_DAMPING or (direction := self._direction(weights)) is None:
                return False
            self._advance(direction, weights, noise)
            self._slope, length = direction.slope, 1 / max(1.0, direction.blocked)
            enough = max(self._program.weights.precision * self._size, precision, 10 * noise)
            if not self._raised and direction.slope < enough and self.is_feasible:
                return True
            jams = jams + 1 if length < _JAMMED else 0
            if jams == _MOST_JAMS:
                # A barrier that is small beside the forces lets the bounds cut every step short, one at a time.
                if (restarts := restarts + 1) > _MOST_RESTARTS:
                    return False
                force = float(weights @ self.point.lengths)
                jams, self._raised = 0, max(_JAM_BARRIER, 1e-4 * force) * 10 ** (restarts - 1)
                self._center(self._raised, _ROOMY_SLACK)
            elif length > 0.4:
                self._raised = 0.15 * self._raised if 0.15 * self._raised > _LEAST_BARRIER else 0.0
        return False

    def _center(self, barrier: float, share: float) -> None:
        span = np.minimum(self._program.upper - self._program.lower, 1e3)
        self._slacks = np.maximum(np.abs(self._gaps), share * span)
        self._duals = barrier / self._slacks

    def _direction(self, weights: Array) -> Direction | None:
        model = self._evaluator.linearize(self.point, self.scale, weights, self._expected)
        barrier = max(self._raised, _LEAST_BARRIER * self._size, _BARRIER_SHARE * min(1.0, self._slope))
        direction = self._solve_newton(model, barrier)
        for _ in range(_STIFFENINGS):
            if direction is None or direction.blocked < _CUT_SHORT:
                break
            crossing = direction.slack_step < -_NEARLY * self._slacks
            self._duals = self._duals + 2 * np.maximum(direction.dual_step, 0.0) * crossing
            direction = self._solve_newton(model, barrier)
        return direction

    def _solve_newton(self, model: Model, least_barrier: float) -> Direction | None:
        slacks, duals, shortfall = self._slacks, self._duals, self._slacks - self._gaps
        barrier = np.maximum(least_barrier, _LEAST_SLACK * duals)
        central, stiffness = barrier / slacks, duals / slacks
        forces = central + stiffness * shortfall
        gradient = model.gradient - model.pull(forces[0] - forces[1])
        both = stiffness[0] + stiffness[1]
        while (factor := model.factor(both, self._damping)) is None:
            self._damping *= 10
            if self._damping > _GREATEST_DAMPING:
                return None
        step, further_slope, curvature = self._newton_step(factor, gradient)
        change = model.change(step)
        slack_step = _SIDES * change - shortfall
        dual_step = central - duals - stiffness * slack_step
        penalty = 1.2 * np.maximum(duals + dual_step, central)
        slope = float(np.vdot(central, slack_step) + np.vdot(penalty, shortfall) - np.vdot(model.gradient, step))
        slope += further_slope
        rates = slope, min(slope, curvature), -float((slack_step / slacks).min()) / _TO_BOUNDARY
        return Direction(model, factor, step, change, slack_step, dual_step, both, barrier, penalty, *rates)

    def _newton_step(self, factor: Factor, gradient: Array) -> tuple[Array, float, float]:
        """The step, the slope of any further term of the merit, and the model's curvature along the step."""
        step = -factor.solve(gradient)
        return step, 0.0, -float(np.vdot(gradient, step))

    def _bend(self, direction: Direction, straight: Point, force: Array, length: float) -> Array:
        return -direction.factor.solve(force)

    def _advance(self, direction: Direction, weights: Array, noise: float) -> None:
        """Search along the direction, and adapt the damping."""
        longest = 1 / max(1.0, direction.blocked, np.abs(direction.step).max() / _LONGEST_STEP)
        for backtracks in range(_BACKTRACKS):
            length = longest * _SHRINK**backtracks
            expected = length * direction.slope - length**2 * direction.curvature / 2
            trial = self._try(direction, weights, length, 0.5 * expected)
            if trial.gain > 0.05 * expected - noise:
                self._accept(direction, trial, length / longest)
                break
        if backtracks:
            along = direction.curvature / max(float((direction.step**2).mean(axis=0).sum()), 1e-300)
            self._damping = max(3 * self._damping, 0.1 * along * (_SHRINK ** -min(backtracks, 2) - 1))
        elif trial.gain > 0.6 * expected:
            self._damping = max(self._damping / (4 if longest > 0.5 else 1.5), _LEAST_DAMPING * self._size)
        elif trial.gain < 0.25 * expected:
            self._damping *= 2

    def _accept(self, direction: Direction, trial: Trial, share: float) -> None:
        self.point, self._gaps, self._expected = trial.point, trial.gaps, direction.model.predict(direction.step)
        self._slacks = np.maximum(trial.slacks, -_BROKEN_SLACK * trial.gaps)
        duals = np.maximum(self._duals + share * direction.dual_step, 0.01 * self._duals)
        self._duals = np.maximum(duals, 1e-3 * _LEAST_BARRIER / self._slacks)

    def _try(self, direction: Direction, weights: Array, length: float, enough: float) -> Trial:
        """A step of this ``length``. If it gains less than ``enough``, it is also tried bent back onto the holds."""
        step, slacks = length * direction.step, self._slacks + length * direction.slack_step
        straight = self._judge(direction, weights, self.point.unknowns + step, slacks)
        if straight.gain >= enough:
            return straight
        model, excess = direction.model, straight.point.limited - self.point.limited - length * direction.change
        force = model.defect(straight.point, step) + model.pull(direction.stiffness * excess)
        bend = self._bend(direction, straight.point, force, length)
        slacks = np.maximum(slacks + _SIDES * (model.change(bend) + excess), 0.005 * self._slacks)
        bent = self._judge(direction, weights, straight.point.unknowns + bend, slacks)
        return bent if bent.gain > straight.gain else straight

    def _judge(self, direction: Direction, weights: Array, unknowns: Array, slacks: Array) -> Trial:
        point = self._evaluator.evaluate(unknowns, self._active)
        gaps = self._gaps_at(point)
        slacks = np.maximum(slacks, gaps)
        gain = self.scale * (self.point.objective - point.objective) + weights @ np.subtract(
            self.point.costs, point.costs
        )
        gain += np.vdot(direction.barrier, np.log(slacks / self._slacks))
        gain += np.vdot(direction.penalty, (self._slacks - self._gaps) - (slacks - gaps))
        return Trial(point, gaps, slacks, float(gain))

    def _gaps_at(self, point: Point) -> Array:
        return np.array([point.limited - self._program.lower, self._program.upper - point.limited])
