"""Joints with no motor: their rows of the inverse dynamics are zero at every point of the plan."""

import numpy as np

from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.check import effort_limits
from prioc_ros.tasks.measure import Residual


def of(problem: Problem) -> Constraint | None:
    return Unpowered(problem) if problem.robot.unpowered else None


class Unpowered(Constraint):
    is_in_check = needs_every_point = True

    def at_keyframe(self, time: float) -> list[Goal]:
        """The robot comes to rest where those joints balance."""
        if time != self.problem.horizon:
            return []
        return [Goal(self._efforts().violation(0.0, 0.0), -1, time, time, Settings.balance_tolerance)]

    def rows(self, draft: Draft) -> list[Rows]:
        mesh = draft.mesh
        self._at_points = self.sampled(mesh, self._efforts(), mesh.breaks[1:], mesh.lengths)
        # At first such a joint is only dear to drive. A motion that ignores it is no place to linearize an equality.
        self._at_points.weight = Settings.first_equality_weight * max(self.problem.objective.effort, 1.0)
        return [self._at_points.between(0.0, 0.0, Settings.equality_tolerance)]

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With bounds between the points too, if the motion is too abrupt for its step."""
        robot = self.problem.robot
        if not any(one.kind == "effort_limit" and one.name in robot.unpowered for one in violations):
            return None
        top = effort_limits(trajectory, self.problem)[~robot.powered] * (1 - Settings.coasting_margin)
        middles = self.sampled(draft.mesh, self._efforts(), draft.mesh.nodes[::2])
        return [self._at_points, middles.between(-top, top, top * Settings.coasting_tolerance)]

    def _efforts(self) -> Residual:
        robot = self.problem.robot
        return core.stacked([(core.efforts(robot.tree.core), np.flatnonzero(~robot.powered).tolist())])
