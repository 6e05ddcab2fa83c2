"""The goals of one solve, as equalities that their penalty weights keep as nearly as the priorities ask."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, subdivided
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Goal, Values, moving_joints
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.results import window_times

_ZERO, _WHOLE = np.zeros(1), np.ones(1)
_ANY = np.array([np.inf])
"""As a tolerance, it keeps the solver from raising the weights itself: the priorities say how near is near enough."""


class TaskRows(Constraint):
    """Goal number ``index``. ``times`` has the samples of each goal that lasts, and keeps those that are added.

    A level of several errors, or of one at many instants, is solved for a sum of squares, which hardly changes when one
    of them is traded for another. Each is promised by itself, so it also gets a stiffer penalty on whatever it has
    above its best.
    """

    def __init__(self, problem: Problem, priorities: Priorities, index: int, times: dict[int, Array]) -> None:
        super().__init__(problem)
        self.index, self._goal, self._times = index, priorities.goals[index], times
        self._bound = bound = priorities.bounds.get(index)
        self._penalties = [(self._goal.residual, 1.0)]
        anchor, is_missed = priorities.anchor, bound is not None and priorities.is_missed(index)
        self._anchor = anchor if anchor and bound and (is_missed or not anchor.pins) else None
        if bound and is_missed and (self._goal.shares_level or self._goal.lasts) and not anchor:
            factor = Settings.window_excess_weight if self._goal.lasts else Settings.excess_weight
            self._penalties.append((self._goal.residual.beyond(bound.best), factor))

    def rows(self, draft: Draft) -> list[Rows]:
        times, shares = np.array([self._goal.first]), _WHOLE
        if self._goal.lasts:
            times = self._times[self.index] = self._times.get(self.index, _first_times(self._goal, draft.mesh))
            gaps = np.diff(times) / (times[-1] - times[0])
            shares = (np.append(gaps, 0.0) + np.append(0.0, gaps)) / 2
        tree, anchor = self.problem.robot.tree.core, self._anchor
        targets = self._goal.residual.expand(tree, anchor.postures(times), 0, times)[0] if anchor else _ZERO
        self._rows = [
            self.sampled(draft.mesh, one, times, shares).between(targets, targets, _ANY) for one, _ in self._penalties
        ]
        if anchor and anchor.pins:
            # Every joint of a floating robot has a part in its balance.
            robot = self.problem.robot
            joints = list(range(robot.size)) if robot.floats else moving_joints(robot, self._goal)
            pin, posture = (
                self.sampled(draft.mesh, core.joint_positions(tree, joints), times),
                anchor.postures(times)[:, joints],
            )
            pin.weight = (Settings.standing_pin_weight if robot.floats else Settings.pin_weight) * draft.pressure
            return [*self._rows, pin.between(posture, posture, _ANY)]
        return self._rows

    def weigh(self, weights: Values, nominal: float) -> None:
        for rows, (_, factor) in zip(self._rows, self._penalties, strict=True):
            rows.weight = nominal * factor * weights[self.index]

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples wherever the residual does worse between two than the solve has seen, or than it may."""
        if not (self._goal.lasts and self._goal.term):
            return None
        times, dense = self._times[self.index], window_times(self._goal.term, self._goal.first, self._goal.last)
        norms = self._norms(draft, dense)
        allowed = (
            self._bound.ceiling if self._bound else self._norms(draft, times).max() + Settings.fall * self._goal.room
        )
        if not (norms > allowed).any():
            return None
        self._times[self.index] = np.union1d(subdivided(times, dense[norms > allowed]), dense[norms.argmax()])
        return self.rows(draft)

    def _norms(self, draft: Draft, times: Array) -> Array:
        return self._goal.residual.norms(self.problem.robot.tree.core, draft.mesh.postures(draft.points, times), times)


def _first_times(goal: Goal, mesh: Mesh) -> Array:
    thirds = np.linspace(mesh.breaks[:-1], mesh.breaks[1:], 3, endpoint=False).ravel()
    return np.unique(np.clip(np.append(thirds, mesh.duration), goal.first, goal.last))
