"""Bring a frame to a point."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import AXES, axis_names
from prioc_ros.tasks.frame_task import FrameTask, counted_axes
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.term import Term


@dataclass(frozen=True)
class PositionTask(FrameTask):
    """The origin of ``frame`` is at ``position``, but for the ``free`` axes. The error is the distance in metres."""

    position: Vector
    _: KW_ONLY
    free: tuple[str, ...] = ()

    goal_keys = (("position",),)

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "position", validation.vector)
        validation.settle(self, "free", axis_names, AXES)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return (self.origin_measure(robot, self.free),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        (origin,) = self.measures(robot)
        target = [self.position[axis] for axis in counted_axes(self.free)]
        return (self.distance_term(origin, np.add(target, self.start_offset(robot, start))),)
