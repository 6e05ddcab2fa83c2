"""The interior-point method with every step projected onto the clearances at many instants."""

from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.keepout import MARGIN, NEGLIGIBLE, Contacts, Keepout
from prioc_ros.planning.default.avoidance.projection import project
from prioc_ros.planning.default.avoidance.walker import DEEPEST
from prioc_ros.planning.default.banded import Factor
from prioc_ros.planning.default.evaluation import Evaluator
from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.interior import Direction, InteriorPoint, Trial
from prioc_ros.planning.default.program import Point

_REACH = 0.03
_SHARES = (1.0, 0.25, 0.0)
# The margin for passing fades over this share of the duration, towards the start and towards each task.
_FADE = 0.15
_REFINEMENT = 4
_MOST_ROWS = 600
_PATIENCE, _RUNAWAY = 20, 1e24


class _HopelessError(Exception):
    """The clearances and the limits cannot both be kept from here."""


class ClearInteriorPoint(InteriorPoint):
    """The merit gains a price on the largest shortfall from an aim."""

    def __init__(self, evaluator: Evaluator, unknowns: Array, active: Sequence[bool], keepout: Keepout) -> None:
        super().__init__(evaluator, unknowns, active)
        self._keepout, breaks = keepout, self._program.mesh.breaks
        times = keepout.sample_times(self._program.spline, unknowns)
        # The first segment is all but fixed by the start, and the last all but at rest.
        self._sample_at(times[(times >= breaks[1]) & ((times <= breaks[-2]) | (times == times[-1]))])
        self._price = self._excused = 0.0

    @property
    def is_feasible(self) -> bool:
        return super().is_feasible and self._shortfall(self.point) <= 10 * NEGLIGIBLE

    def minimize(self, multipliers: Values, precision: float, iterations: int) -> bool:
        self._least_excess, self._fruitless = np.inf, 0
        try:
            return super().minimize(multipliers, precision, iterations)
        except _HopelessError:
            return False

    def _direction(self, weights: Array) -> Direction | None:
        excess = self._shortfall(self.point) - 0.01 * min(float(self._gaps.min()), 0.0)
        self._fruitless += 1
        if excess < max(0.9 * self._least_excess, 0.1 * MARGIN):
            self._least_excess, self._fruitless = excess, 0
        if self._fruitless > _PATIENCE or max(self._damping, self._price, self._duals.max()) > _RUNAWAY:
            raise _HopelessError
        return super()._direction(weights)

    def refine(self, breaches: Array) -> bool:
        """Sample more densely about these times. Says whether that could help."""
        edges = np.append(0.0, self._times)
        spans = np.searchsorted(edges, breaches)[:, None] + np.arange(-2, 1)
        spans = np.unique(spans.clip(0, len(edges) - 2))
        spans = spans[np.diff(edges)[spans] > 1e-4]
        added = np.interp((spans[:, None] + np.arange(1, _REFINEMENT) / _REFINEMENT), np.arange(len(edges)), edges)
        self._sample_at(np.union1d(self._times, added))
        return bool(len(spans))

    def _sample_at(self, times: Array) -> None:
        self._times, self._rows = times, self._program.mesh.at(times, 1)
        windows = np.array([(0.0, 0.0), *((goal.first, goal.last) for goal in self._program.goals)])
        windows = np.vstack([windows[np.append(True, self._active)], [times[-1]] * 2])
        apart = np.maximum(windows[:, 0] - times[:, None], times[:, None] - windows[:, 1]).min(axis=1)
        self._aims = self._keepout.aims(times, np.clip(apart / (_FADE * times[-1]), 0.0, 1.0) ** 3)
        self._seen: list[tuple[Point, Contacts]] = []
        self._cuts: tuple[Array, Array] = np.zeros((0, self.point.unknowns.size)), np.zeros(0)

    def _contacts(self, point: Point, reach: float) -> Contacts:
        return self._keepout.contacts(self._program.spline.values(self._rows, point.unknowns)[:, 0], self._aims, reach)

    def _near(self, point: Point) -> Contacts:
        """The pairs that are at their aim or close to it, remembered for the last few points."""
        for seen, contacts in self._seen:
            if seen is point:
                return contacts
        kept = [entry for entry in self._seen if entry[0] is self.point or entry is self._seen[-1]]
        self._seen = [*kept, (point, self._contacts(point, DEEPEST))]
        return self._seen[-1][1]

    def _shortfall(self, point: Point) -> float:
        return float(self._near(point).shortfalls.max(initial=0.0))

    def _linearized(self, contacts: Contacts) -> tuple[Array, Array]:
        """Rows and bounds, such that a step that keeps ``rows @ step ≥ bounds`` meets the aims to first order."""
        chosen = np.argsort(-contacts.shortfalls, kind="stable")[:_MOST_ROWS]
        gaps = contacts.gaps.take(chosen)
        slopes = self._keepout.proximity.gradients(contacts.kinematics, gaps)
        rows = np.zeros((len(chosen), *self.point.unknowns.shape))
        places = np.arange(len(chosen))[:, None], self._rows.columns[gaps.rows]
        rows[places] = self._rows.coefficients[gaps.rows, 0, :, None] * slopes[:, None]
        return rows.reshape(len(chosen), self.point.unknowns.size), contacts.shortfalls[chosen]

    def _newton_step(self, factor: Factor, gradient: Array) -> tuple[Array, float, float]:
        free = -factor.solve(gradient)
        rows, bounds = self._linearized(self._contacts(self.point, _REACH))
        count, shortfall = len(bounds), float(bounds.max(initial=0.0))
        # Where flat faces meet, the nearest points jump. The slopes from the last step stand for the far side of that.
        rows = np.vstack([rows, self._cuts[0]])
        bounds = np.append(bounds, np.minimum(self._cuts[1] - self._cuts[0] @ self.point.unknowns.ravel(), 0.0))
        for share in _SHARES:
            asked = np.minimum(bounds, share * bounds.clip(0.0))
            step, multipliers, is_met = project(free.ravel(), factor.solve, rows, asked)
            if is_met and (not shortfall or np.abs(step).max() < 2 * max(1.0, np.abs(free).max())):
                break
        pressed = np.flatnonzero(multipliers[:count])
        self._cuts = rows[pressed], bounds[pressed] + rows[pressed] @ self.point.unknowns.ravel()
        self._price = max(1.5 * float(multipliers.sum()), 0.5 * self._price)
        self._excused = (1 - share) * shortfall
        curvature = float((multipliers @ rows - gradient.ravel()) @ step)
        return step.reshape(free.shape), self._price * share * shortfall, curvature

    def _bend(self, direction: Direction, straight: Point, force: Array, length: float) -> Array:
        rows, bounds = self._linearized(self._near(straight))
        excused = (1 - length) * self._shortfall(self.point) + length * self._excused
        free = -direction.factor.solve(force)
        return project(free.ravel(), direction.factor.solve, rows, bounds - excused).step.reshape(free.shape)

    def _judge(self, direction: Direction, weights: Array, unknowns: Array, slacks: Array) -> Trial:
        trial = super()._judge(direction, weights, unknowns, slacks)
        before, after = self._shortfall(self.point), self._shortfall(trial.point)
        # No gain is worth sinking deep: the motion could come out on the far side.
        is_deep = after > max(before, DEEPEST)
        return trial._replace(gain=-np.inf if is_deep else trial.gain + self._price * (before - after))
