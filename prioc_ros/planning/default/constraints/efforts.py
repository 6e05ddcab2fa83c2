"""Limits on effort, at the middle and the end of each segment. The same rows carry the objective's effort."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Rows, Shot
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.robot import Dynamics


class Efforts(Constraint):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._limit = np.where(problem.robot.powered, problem.joint_limits.effort, np.inf)

    def rows(self, shot: Shot) -> list[Rows]:
        mesh = shot.mesh
        self._rows = self.sampled(mesh, core.efforts(self.problem.robot.tree.core), mesh.nodes, mesh.quadrature)
        self._rows.weight = 2 * self.problem.objective.effort
        return self._between(*[self._limit * (1 - Settings.effort_margin)] * 2)

    def refined(self, shot: Shot, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With the bounds lowered beside each place where an effort passes its limit between two samples."""
        if all(violation.kind != "effort_limit" for violation in violations):
            return None
        mesh, limit, margin = shot.mesh, self._limit, Settings.effort_margin
        dense = np.linspace(np.append(0.0, mesh.nodes[:-1]), mesh.nodes, 2 * Settings.subdivision + 1)
        efforts = (
            Dynamics(self.problem.robot).efforts(*mesh.states(shot.points, dense.ravel())).reshape(*dense.shape, -1)
        )
        sizes = np.array([-efforts, efforts])
        peaks = sizes.max(axis=1)
        excess = np.where(peaks > limit * (1 - margin / 4), peaks - limit * (1 - margin / 2), 0.0)
        excess[:, :-1] = np.maximum(excess[:, :-1], excess[:, 1:])
        tops = np.reshape(self._tops, (2, -1, len(limit)))
        return (
            self._between(*np.where(excess > 0, np.minimum(tops, sizes[:, -1]) - 1.2 * excess, tops))
            if excess.any()
            else None
        )

    def _between(self, backward: Array, forward: Array) -> list[Rows]:
        self._tops = backward, forward
        return [self._rows.between(-backward, forward, self._limit * (Settings.effort_margin / 20))]


of = Efforts
