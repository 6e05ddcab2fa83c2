"""A plan's wrenches are straight between two points, and the one that a quick motion needs may curve only so much."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.cones import wrenches_of
from prioc_ros.problem.contact_check import UNBALANCED


def of(problem: Problem) -> Constraint | None:
    return Sag(problem) if problem.contacts else None


class Sag(Constraint):
    """Its rows are dear and few motions need them, so it has none until the check finds a fault."""

    is_in_check = True

    def rows(self, draft: Draft) -> list[Rows]:
        self._times, self._most = np.zeros(0), Settings.sag_share * UNBALANCED
        return []

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With the middles of the steps that sag, or with narrower bounds if a fault is at one that it has."""
        robot, times, half = self.problem.robot, trajectory.times, trajectory.times[1] / 2
        if not (faults := [one.time for one in violations if one.kind == "balance" and one.name in robot.base_joints]):
            return None
        support, middles, about_base = self.problem.support, times[:-1] + half, self._about_base(draft)
        at_points, between = (support.needed(draft.mesh.states(draft.points, at)) for at in (times, middles))
        sags = ((at_points[:-1] + at_points[1:]) / 2 - between) @ about_base.T
        shares, known = np.abs(sags / self._most).max(axis=1), len(self._times)
        if shares.max() > 1:
            self._times = np.union1d(self._times, middles[shares > Settings.noticed_sag])
        if len(self._times) == known:
            if not (np.abs(np.subtract.outer(faults, self._times)) < 0.9 * half).any():
                return None
            self._most = Settings.sag_tightening * self._most
        needed = core.combined(support.stance(self.problem.contact_scales).needed_wrench(), about_base)
        sag = core.finite_difference(robot.tree.core, needed, [(-half, 0.5), (0.0, -1.0), (half, 0.5)])
        rows = self.sampled(draft.mesh, sag, self._times)
        return [rows.between(-self._most, self._most, Settings.coasting_tolerance * self._most)]

    def _about_base(self, draft: Draft) -> Array:
        """The matrix that takes a wrench to where the base is on average."""
        lever = self.problem.support.origin - draft.points[:, :3].mean(axis=0)
        return np.vstack([wrenches_of(lever, np.eye(3)), np.eye(6)[3:]]).T
