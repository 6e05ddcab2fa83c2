"""A frame comes to its contact from above, and a foot that is off the floor stays above it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.contact_residuals import corner_heights
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Contact, Problem
from prioc_ros.problem.cones import corners_at
from prioc_ros.problem.foothold import Foothold, floor_heights


class _Arc(NamedTuple):
    """The corners of a ``contact`` stay above ``heights``, which are eased from one of the ``times`` to the next."""

    contact: Contact
    times: tuple[float, ...]
    heights: tuple[float, ...]

    def least(self, times: Array) -> Array:
        whole, part = np.divmod(np.interp(times, self.times, np.arange(len(self.times))), 1.0)
        eased = part**3 * (10 - 15 * part + 6 * part**2)
        return np.interp(whole + eased, np.arange(len(self.times)), self.heights) - Settings.swing_give


def of(problem: Problem) -> Constraint | None:
    return Swing(problem) if problem.changes_contacts else None


class Swing(Constraint):
    is_in_check = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._arcs = [
            arc for one in problem.footholds if one.lands and one.pose is not None for arc in self._landing(one)
        ]
        for contact, height in floor_heights(problem.footholds, problem.robot):
            self._arcs += [_Arc(contact, gap, (height, height)) for gap in self._gaps(contact.frame)]

    def key_times(self) -> list[float]:
        """The top of each arc."""
        return [arc.times[int(np.argmax(arc.heights))] for arc in self._arcs if len(arc.times) > 2]

    def at_keyframe(self, time: float) -> list[Goal]:
        goals = []
        for arc in (arc for arc in self._arcs if arc.times[0] <= time <= arc.times[-1]):
            least = arc.least(np.array([time])).item() + Settings.swing_give / 2
            below = core.near_bounds(corner_heights(self.problem.robot, arc.contact), least, math.inf, math.inf)
            goals.append(Goal(below, -1, time, time, Settings.posture_room, is_essential=True))
        return goals

    def rows(self, draft: Draft) -> list[Rows]:
        rows, nodes = [], draft.mesh.nodes
        for arc in self._arcs:
            if len(times := nodes[(nodes > arc.times[0]) & (nodes <= arc.times[-1])]):
                above = self.sampled(draft.mesh, corner_heights(self.problem.robot, arc.contact), times)
                least = np.repeat(arc.least(times), len(arc.contact.corners))
                rows.append(above.between(least, math.inf, Settings.motion_tolerance))
        return rows

    def _gaps(self, frame: str) -> list[tuple[float, float]]:
        """The spans in which a frame is free."""
        duration = self.problem.horizon
        windows = sorted(one.window(duration) for one in self.problem.footholds if one.contact.frame == frame)
        spans = zip(
            [0.0, *(max(last, 0.0) for _, last in windows)], [*(first for first, _ in windows), duration], strict=True
        )
        return [(first, last) for first, last in spans if last > first]

    def _landing(self, foothold: Foothold) -> Iterator[_Arc]:
        """From a surface of the same normal it is one arc over both. Any other way only ends with one."""
        contact, duration = foothold.contact, self.problem.horizon
        for first, last in (gap for gap in self._gaps(contact.frame) if gap[1] == foothold.window(duration)[0]):
            before = [
                _lowest(one)
                for one in self.problem.footholds
                if one.contact.frame == contact.frame and one.contact.normal == contact.normal
                if one.pose is not None and abs(one.window(duration)[1] - first) < Settings.least_sample_time
            ]
            height, ramp = _lowest(foothold), Settings.swing_ramp * (last - first)
            top = max([height, *before]) + contact.lift
            if before:
                yield _Arc(contact, (first, first + ramp, last - ramp, last), (before[0], top, top, height))
            else:
                yield _Arc(contact, (last - 1.01 * ramp, last - ramp, last), (top, top, height))


def _lowest(foothold: Foothold) -> float:
    assert foothold.pose is not None
    return float((corners_at(foothold.contact, foothold.pose) @ foothold.contact.normal).min())
