"""Limits on effort, at the middle and the end of each segment. The same rows carry the objective's effort."""

import functools

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, about_peaks
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Goal, scattered_postures
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.contact_efforts import planned_efforts, shared_efforts
from prioc_ros.problem.support import Support
from prioc_ros.robot import Dynamics, Robot


class Efforts(Constraint):
    is_in_check, is_geometric = True, False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._limit = np.where(problem.robot.powered, problem.joint_limits.effort, np.inf)

    def at_keyframe(self, time: float) -> list[Goal]:
        """The robot comes to rest where it can hold itself. Most can anywhere, and their search is spared the cost."""
        robot, goals = self.problem.robot, []
        if robot.floats:
            return [
                standing_excess(
                    self.problem, self.problem.support, self.problem.support.bearing(np.array([time]))[0], time
                )
            ]
        is_weak = (_heaviest(robot) > Settings.weak_share * self._limit) & (time == self.problem.horizon)
        for limit in sorted(set(self._limit[is_weak].tolist())):
            joints, top = np.flatnonzero(is_weak & (self._limit == limit)), limit * (1 - Settings.effort_margin)
            excess = core.stacked([(core.efforts(robot.tree.core), joints.tolist())]).violation(-top, top)
            goals.append(Goal(excess, -1, time, time, Settings.effort_tolerance * limit, limit**-2))
        return goals

    def rows(self, draft: Draft) -> list[Rows]:
        at_nodes = self._bounded(draft.mesh, draft.mesh.nodes, Settings.effort_margin, draft.mesh.quadrature)
        at_nodes.weight = 2 * self.problem.objective.effort
        self._rows = [at_nodes]
        return self._rows

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples about each peak that passes a limit."""
        robot, mesh, count = self.problem.robot, draft.mesh, Settings.peak_samples
        worst = [one.time for one in violations if one.kind == "effort_limit" and one.name not in robot.unpowered]
        if not worst:
            return None
        margin = Settings.effort_margin * Settings.peak_margin
        dense = np.linspace(np.append(0.0, mesh.nodes[:-1]), mesh.nodes, count, endpoint=False, axis=1).ravel()
        shares = np.abs(planned_efforts(self.problem, trajectory, dense)) / self._limit
        times = about_peaks(dense, shares, margin)
        times, unseen = np.union1d(times[times > 0], worst), np.zeros(1)
        if robot.floats:
            # The plan's wrenches are straight between its points, and those of these rows are not.
            own = shared_efforts(self.problem, mesh.states(draft.points, times), times)
            unseen = (np.abs(planned_efforts(self.problem, trajectory, times)) - np.abs(own)).clip(0.0) / self._limit
        self._rows = [*self._rows, self._bounded(mesh, times, margin + 2 * unseen)]
        return self._rows

    def _bounded(self, mesh: Mesh, times: Array, margin: Array | float, shares: Array | None = None) -> Rows:
        problem, top = self.problem, (self._limit * (1 - margin)).ravel()
        if problem.contacts:
            efforts = problem.support.stance(problem.contact_scales.in_motion).efforts(np.ones(problem.robot.size), 0.0)
        else:
            efforts = core.efforts(problem.robot.tree.core)
        rows = self.sampled(mesh, efforts, times, shares)
        return rows.between(-top, top, self._limit * Settings.effort_tolerance)


def standing_excess(problem: Problem, support: Support, bearing: Array, time: float) -> Goal:
    """What a floating robot's efforts at rest have beyond their limits, in shares of those."""
    scales = 1 / (problem.joint_limits.effort * (1 - Settings.resting_reserve))
    shares = support.stance(problem.contact_scales.in_motion, bearing).efforts(scales, 1 - Settings.effort_reach)
    return Goal(
        core.near_bounds(shares, -1.0, 1.0, Settings.effort_reach),
        -1,
        time,
        time,
        Settings.effort_margin / 2,
        Settings.excess_unit,
        is_essential=True,
    )


@functools.lru_cache(maxsize=8)
def _heaviest(robot: Robot) -> Array:
    """By joint, the largest effort that gravity asks in many postures."""
    postures = scattered_postures(robot.bare, Settings.weighed_postures)
    return np.asarray(np.abs(Dynamics(robot).efforts(postures, 0 * postures, 0 * postures)).max(axis=0))


of = Efforts
