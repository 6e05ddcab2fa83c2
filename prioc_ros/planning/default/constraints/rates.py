"""Limits on a frame's speed and on an effort's rate, at several times in each segment and about each peak."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, about_peaks
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.rate_limits import rate_limits, rate_shares


class Rates(Constraint):
    is_in_check = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._limits = rate_limits(problem)

    def rows(self, draft: Draft) -> list[Rows]:
        self._rows = [*self._bounded(draft.mesh, _in_segments(draft.mesh, Settings.rate_samples), Settings.rate_margin)]
        return self._rows

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples about each peak that passes a limit."""
        if not any(one.kind in ("speed_limit", "effort_rate_limit") for one in violations):
            return None
        mesh, margin = draft.mesh, Settings.rate_margin * Settings.peak_margin
        dense = _in_segments(mesh, Settings.rate_samples * Settings.peak_samples)
        shares = np.abs(rate_shares(self.problem.robot, self._limits, mesh.states(draft.points, dense, 4)))
        if not len(times := about_peaks(dense, shares, margin)):
            return None
        self._rows = [*self._rows, *self._bounded(mesh, times, margin)]
        return self._rows

    def _bounded(self, mesh: Mesh, times: Array, margin: float) -> Iterator[Rows]:
        robot = self.problem.robot
        # A speed does not jump at a knot, and the start fixes its first value.
        distinct = times[np.diff(times, prepend=0.0) > 3 * Settings.knot_side]
        for _, name, top in rate_limits(self.problem, "speed"):
            frame, softness = robot.frame(name), Settings.speed_softness * top
            speed = core.point_speed(robot.tree.core, frame.joint, frame.placement[:3, 3], softness)
            bound = np.hypot(top * (1 - margin), softness)
            yield self.sampled(mesh, speed, distinct).between(-np.inf, bound, top * Settings.effort_tolerance)
        if limits := rate_limits(self.problem, "effort_rate"):
            tree, half = robot.tree.core, Settings.rate_half_step
            efforts = core.stacked([(core.efforts(tree), [robot.joint_index(one.name) for one in limits])])
            rates = core.finite_difference(tree, efforts, [(time, 0.5 / time) for time in (-half, half)])
            tops = np.array([one.top for one in limits])
            bounds = tops * (1 - margin)
            yield self.sampled(mesh, rates, times).between(-bounds, bounds, tops * Settings.effort_tolerance)


def of(problem: Problem) -> Rates | None:
    return Rates(problem) if rate_limits(problem) else None


def _in_segments(mesh: Mesh, parts: int) -> Array:
    """The jerk jumps at a knot, so each segment has its own ends."""
    firsts, lasts = mesh.breaks[:-1] + Settings.knot_side, mesh.breaks[1:] - Settings.knot_side
    return np.linspace(firsts, lasts, parts + 1, axis=1).ravel()
