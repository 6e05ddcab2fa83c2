"""Follow a moving point."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector, frozen
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import AXES, axis_names
from prioc_ros.tasks.frame_task import FrameTask, counted_axes
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.term import Term

MAX_WAYPOINTS = 2000


@dataclass(frozen=True)
class Waypoint:
    time: float
    position: Vector

    def __post_init__(self) -> None:
        validation.settle(self, "time", validation.number, least=0.0)
        validation.settle(self, "position", validation.vector)


@dataclass(frozen=True)
class PathTask(FrameTask):
    """The origin of ``frame`` follows a point that moves straight from each waypoint of ``path`` to the next.

    It counts from the first waypoint's time to the last one's, unless ``at`` or ``during`` says otherwise.
    """

    path: Sequence[Waypoint]
    _: KW_ONLY
    free: tuple[str, ...] = ()

    goal_keys = (("path",),)

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "path", validation.listed, partial(validation.record, kind=Waypoint))
        validation.settle(self, "free", axis_names, AXES)
        if not 2 <= len(self.path) <= MAX_WAYPOINTS:
            raise InputError(f"a path has 2 to {MAX_WAYPOINTS} waypoints, got {len(self.path)}", "path")
        for index in range(1, len(self.path)):
            if self.path[index].time <= self.path[index - 1].time:
                raise InputError("the times must rise from waypoint to waypoint", f"path[{index}].time")

    @property
    def window(self) -> tuple[float, float] | None:
        return (self.path[0].time, self.path[-1].time) if self.at is self.during is None else super().window

    @property
    def latest_time(self) -> float:
        counts_at_end = self.window is None or self.window[1] == math.inf
        return max(super().latest_time, self.path[-1].time if counts_at_end else 0.0)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return (self.origin_measure(robot, self.free),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        (origin,) = self.measures(robot)
        points = np.array([waypoint.position for waypoint in self.path])[:, counted_axes(self.free)]
        times = frozen([waypoint.time for waypoint in self.path])
        return (self.distance_term(origin, points + self.offset(origin, robot, start), target_times=times),)
