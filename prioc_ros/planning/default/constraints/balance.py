"""Balance and friction: the wrench that a floating robot needs is one that its contacts can give."""

import math
from itertools import compress

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.default.wrench_cone import WrenchCone
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.cones import Scales

_Phase = tuple[tuple[bool, ...], Scales]
"""Which contacts bear, and with how much of their soles and friction."""


def of(problem: Problem) -> Constraint | None:
    return Balance(problem, {}) if problem.contacts else None


class Balance(Constraint):
    is_in_check, is_geometric = True, False

    def __init__(self, problem: Problem, cones: dict[object, WrenchCone]) -> None:
        super().__init__(problem)
        self._support, self._scales, self._cones = problem.support, problem.contact_scales, cones

    def for_duration(self, problem: Problem) -> "Balance":
        return Balance(problem, self._cones)

    def at_keyframe(self, time: float) -> list[Goal]:
        """The robot could rest there. Where the contacts have their places, that bounds its centre of mass alone."""
        support, at = self._support, np.array([time])
        bear = support.bears(at)[0]
        if bear.any() and all(one.pose is not None for one in compress(support.footholds, bear)):
            cone, tree = self._cone((tuple(bear), self._scales)), self.problem.robot.tree.core
            slopes, offsets = cone.polygon(support.least_wrench(at, self._scales)[0])
            inside = core.combined(core.center_of_mass(tree), slopes).minus([0.0], slopes @ support.origin - offsets)
            outside = core.near_bounds(inside, 0.0, math.inf, math.inf)
        else:
            outside = support.stance(self._scales, support.bearing(at)[0]).imbalance()
        return [Goal(outside, -1, time, time, Settings.posture_room, is_essential=True)]

    def rows(self, draft: Draft) -> list[Rows]:
        points = draft.mesh.times
        bears = self._support.bears(points)
        changes = np.flatnonzero((bears[1:] != bears[:-1]).any(axis=1))
        self._times = np.union1d(draft.mesh.nodes, points[np.append(changes[changes > 0], changes + 1)])
        return self._rows(draft)

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With the faces through which the plan's points leave their cone, and with those points."""
        times, states, is_new = trajectory.times[1:], np.array(trajectory.tables[:3])[:, 1:], False
        needed = self._support.needed(states)
        for phase, own in self._phases(times).items():
            cone, wrenches = self._cone(phase), needed[own] - self._support.least_wrench(times[own], phase[1])
            excess = np.pad(cone.excess(wrenches), 1)
            allowed = Settings.balance_excess if phase[1] != self._scales else Settings.resting_excess
            if (is_worst := excess[1:-1] >= np.maximum(np.maximum(excess[:-2], excess[2:]), allowed)).any():
                known = len(cone.faces), len(self._times)
                cone.cut_off(wrenches[excess[1:-1] > allowed])
                self._times = np.union1d(self._times, times[own][is_worst])
                is_new |= known != (len(cone.faces), len(self._times))
        return self._rows(draft) if is_new else None

    def _rows(self, draft: Draft) -> list[Rows]:
        rows, stance = [], self._support.stance(self._scales)
        for phase, own in self._phases(self._times).items():
            if not any(phase[0]) or not len(faces := self._cone(phase).faces):
                continue
            least = self._support.least_wrench(self._times[own], phase[1]) @ faces.T - Settings.balance_give
            within = self.sampled(draft.mesh, core.combined(stance.needed_wrench(), faces), self._times[own])
            rows.append(within.between(least.ravel(), math.inf, Settings.balance_give))
        return rows

    def _phases(self, times: Array) -> dict[_Phase, list[int]]:
        """The indices of the times in each. At the end, the robot is at rest."""
        phases: dict[_Phase, list[int]] = {}
        moving, duration = self._scales.in_motion, self.problem.horizon
        for index, (time, bear) in enumerate(zip(times.tolist(), self._support.bears(times).tolist(), strict=True)):
            phases.setdefault((tuple(bear), moving if time < duration else self._scales), []).append(index)
        return phases

    def _cone(self, phase: _Phase) -> WrenchCone:
        support, (bear, scales) = self._support, phase
        key = *compress((one.name for one in support.contacts), bear), scales, support.origin.tobytes()
        if key not in self._cones:
            self._cones[key] = WrenchCone(support, np.array(bear), scales)
        return self._cones[key]
