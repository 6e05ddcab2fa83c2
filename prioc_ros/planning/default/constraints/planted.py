"""A contact's frame stays where it is planted."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, subdivided
from prioc_ros.planning.default.contact_residuals import joined, planted
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, idle_joints
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.foothold import Foothold


def of(problem: Problem) -> Constraint | None:
    return Planted(problem) if problem.contacts else None


class Planted(Constraint):
    is_in_check = True

    def key_times(self) -> list[float]:
        """Where a contact lands or lifts."""
        problem = self.problem
        ends = (zip(one.window(problem.horizon), (one.lands, one.lifts), strict=True) for one in problem.footholds)
        return [time for own in ends for time, changes in own if changes and time > 0]

    def at_keyframe(self, time: float) -> list[Goal]:
        problem = self.problem
        own = [one for one in problem.footholds if one.pose is not None and one.is_planted(time, problem.horizon)]
        if not (offsets := [planted(problem.robot, one) for one in own]):
            return []
        return [Goal(joined(offsets), -1, time, time, Settings.posture_room, is_essential=True, is_planted=True)]

    def rows(self, draft: Draft) -> list[Rows]:
        duration, nodes = self.problem.horizon, draft.mesh.nodes
        self._times: dict[str, Array] = {}
        for one in self.problem.footholds:
            times = np.union1d(nodes[one.is_planted(nodes, duration)], one.window(duration))
            self._times[one.contact.name] = times[np.diff(times.clip(0.0), prepend=0.0) > Settings.least_sample_time]
        return self._rows(draft)

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples about each slip."""
        slips = [one for one in violations if one.kind == "foothold" and len(self._times.get(one.name, ())) > 1]
        slips = [one for one in slips if self._times[one.name][0] < one.time < self._times[one.name][-1]]
        self._times |= {one.name: subdivided(self._times[one.name], [one.time]) for one in slips}
        return self._rows(draft) if slips else None

    def _rows(self, draft: Draft) -> list[Rows]:
        """The tasks at the end pull hardest, and any slip there would flatter them."""
        rows, end = [], np.array([self.problem.horizon])
        for one in self.problem.footholds:
            if len(times := self._times[one.contact.name]):
                rows.append(self._held_at(draft, one, times, Settings.planted_tolerance))
            if one.is_planted(end, end[0])[0]:
                rows.append(self._held_at(draft, one, end, Settings.posture_room))
        return rows + self._idle_rows(draft)

    def _idle_rows(self, draft: Draft) -> list[Rows]:
        """A joint that nothing needs would drift away from its limits, and a finger may be too weak to follow."""
        robot, end = self.problem.robot, np.array([self.problem.horizon])
        if not (joints := np.flatnonzero(idle_joints(robot, draft.goals, self.problem.contacts)).tolist()):
            return []
        rows, start = (
            self.sampled(draft.mesh, core.joint_positions(robot.tree.core, joints), end),
            draft.points[0, joints],
        )
        rows.weight = Settings.idle_weight * draft.pressure
        return [rows.between(start, start, np.inf)]

    def _held_at(self, draft: Draft, foothold: Foothold, times: Array, tolerance: float) -> Rows:
        rows = self.sampled(draft.mesh, planted(self.problem.robot, foothold), times)
        rows.weight = Settings.planted_weight * draft.pressure
        return rows.between(0.0, 0.0, tolerance)
