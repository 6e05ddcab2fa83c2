"""Follow a moving point or pose."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector, frozen
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import AXES, axis_names
from prioc_ros.tasks.frame_task import FrameTask, counted_axes
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.orientation import (
    TURNS,
    Quaternion,
    axes_measure,
    axes_target,
    quaternion,
    rotation_of,
    turned_from_start,
)
from prioc_ros.tasks.polyline import Polyline
from prioc_ros.tasks.task import Task
from prioc_ros.tasks.term import Term

MAX_WAYPOINTS = 2000
LONGEST_RAMP = 1.0
"""The seconds that speeding up and slowing down may add to a path with a speed."""
# Metres. A waypoint that is so near to the one before repeats it.
_SAME_POINT = 1e-9


@dataclass(frozen=True)
class Waypoint:
    """A ``position`` and, with ``rpy`` or ``orientation``, a pose. It has a ``time`` unless its path has a speed."""

    time: float | None = None
    position: Vector = ()
    _: KW_ONLY
    rpy: Vector | None = None
    orientation: Quaternion | None = None

    def __post_init__(self) -> None:
        validation.settle_optional(self, "time", validation.number, least=0.0)
        if self.position is Waypoint.position:
            raise InputError("this key is required", "position")
        validation.settle(self, "position", validation.vector)
        validation.settle_optional(self, "rpy", validation.vector)
        validation.settle_optional(self, "orientation", quaternion)
        if self.rpy and self.orientation:
            raise InputError("give either rpy or orientation, not both", "rpy")

    @property
    def is_pose(self) -> bool:
        return bool(self.rpy or self.orientation)


@dataclass(frozen=True)
class PathTask(FrameTask):
    """``frame`` follows a point or a pose that moves straight, and turns evenly, from each waypoint to the next.

    It counts from the first waypoint's time to the last one's, unless ``at`` or ``during`` says otherwise. With a
    ``speed`` in m/s the waypoints have no times, and the path runs between the two events of ``during``.
    ``free`` takes x, y and z, and one of rx, ry and rz: a turn about that axis of the frame itself.
    """

    path: Sequence[Waypoint]
    _: KW_ONLY
    free: tuple[str, ...] = ()
    speed: float | None = None

    goal_keys = (("path",),)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.path, list | tuple) and not 2 <= len(self.path) <= MAX_WAYPOINTS:
            raise InputError(f"a path has 2 to {MAX_WAYPOINTS} waypoints, got {len(self.path)}", "path")
        validation.settle(self, "path", validation.listed, partial(validation.record, kind=Waypoint))
        validation.settle(self, "free", axis_names, AXES + TURNS if self.path[0].is_pose else AXES)
        validation.settle_optional(self, "speed", validation.number, above=0.0)
        if len(set(self.free).intersection(TURNS)) > 1:
            raise InputError("only one axis can be free to turn about. With two, no angle is left to measure", "free")
        for index, waypoint in enumerate(self.path):
            if waypoint.is_pose != self.path[0].is_pose:
                raise InputError("give every waypoint an orientation, or none", f"path[{index}]")
            if (waypoint.time is None) == (self.speed is None):
                cause = "a path with a speed has no times" if self.speed else "give each a time, or the path a speed"
                raise InputError(cause, f"path[{index}].time")
        if self.speed and (self.during is None or self.during[0] == self.during[1]):
            raise InputError("a path with a speed runs between two events. Write during: [FIRST, LAST]", "during")
        # It checks the waypoints against each other.
        vars(self).update(line=self.line, pace=None)

    @cached_property
    def line(self) -> Polyline:
        """By time or, with a speed, by distance."""
        points = np.array([waypoint.position for waypoint in self.path])
        turns = np.array([rotation_of(one.orientation, one.rpy) for one in self.path]) if self.path[0].is_pose else None
        if self.speed is None:
            times = np.array([waypoint.time for waypoint in self.path])
            for index in np.flatnonzero(np.diff(times) <= 0):
                raise InputError("the times must rise from waypoint to waypoint", f"path[{index + 1}].time")
            return Polyline(times, points, turns).finely()
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        for index in np.flatnonzero(steps <= _SAME_POINT):
            if turns is not None and not np.allclose(turns[index], turns[index + 1], rtol=0.0, atol=1e-6):
                cause = "at a speed, a path cannot turn on the spot. Spread the turn over several waypoints"
                raise InputError(cause, f"path[{index + 1}]")
        if (moves := np.append(True, steps > _SAME_POINT)).sum() < 2:
            raise InputError("all waypoints are at one place, so there is no way to go at a speed", "path")
        distances = np.append(0.0, steps.cumsum())
        return Polyline(distances[moves], points[moves], None if turns is None else turns[moves]).finely()

    @property
    def needs_job(self) -> bool:
        return self.speed is not None

    @property
    def running_time(self) -> float:
        """The seconds that it takes at its speed."""
        return float(self.line.marks[-1]) / (self.speed or math.inf)

    def dwell(self, seconds: float) -> float:
        """Of so many seconds from a rest, those that it waits at its first waypoint, since no ramp takes them up."""
        return max(seconds - self.running_time - LONGEST_RAMP, 0.0)

    def ramped(self, first: float, last: float, rests: tuple[bool, bool]) -> "PathTask":
        """Between these times, at whose ends the robot ``rests`` or not. Time to spare goes into the ramps there."""
        begin = first + self.dwell(last - first) * rests[0]
        spare = min(max(2 * (last - begin - self.running_time), 0.0), last - begin)
        ramps = tuple(spare / sum(rests) if does else 0.0 for does in rests)
        vars(twin := copy(self)).update(during=(first, last), pace=(begin, last, ramps))
        return twin

    @property
    def window(self) -> tuple[float, float] | None:
        return (self.line.marks.item(0), self.line.marks.item(-1)) if self.at is self.during is None else super().window

    @property
    def latest_time(self) -> float:
        counts_at_end = self.speed is None and (self.window is None or self.window[1] == math.inf)
        return max(super().latest_time, self.line.marks.item(-1) if counts_at_end else 0.0)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        origin = self.origin_measure(robot, [name for name in self.free if name in AXES])
        return (origin, axes_measure(self, robot)) if self.path[0].is_pose else (origin,)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        origin, *axes = self.measures(robot)
        marks, points, rotations = self.timed_line()
        times, places = frozen(marks), points[:, counted_axes(self.free)] + self.start_offset(robot, start)
        place = self.distance_term(origin, places, target_times=times)
        if rotations is None:
            return (place,)
        rotations = turned_from_start(self, rotations, robot, start)
        turn, targets = axes[0], axes_target(rotations)
        for axis in (TURNS.index(name) for name in self.free if name in TURNS):
            turn, targets = self.direction_measure(robot, np.eye(3)[axis]), rotations[:, :, axis]
        return place, self.angle_term(turn, targets, target_times=times, chord=True)

    def timed_line(self) -> Polyline:
        """Until its events have times, a path with a speed begins at 0."""
        if self.speed is None:
            return self.line
        first, last = self.instants
        if isinstance(first, str) or isinstance(last, str):
            first, last = 0.0, self.running_time
        return self.line.paced(*vars(self)["pace"] or (first, last, (0.0, 0.0)))


def has_speed(task: Task) -> bool:
    """Whether it is a path with a speed, or one of its alternatives is."""
    return any(isinstance(one, PathTask) and one.speed is not None for one in task.alternatives)
