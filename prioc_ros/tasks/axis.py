"""Align one axis of a frame, or point it at something."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import named_or_vector, normalized, unit_vector
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.measure import Measure, Normalized
from prioc_ros.tasks.term import Term
from prioc_ros.tasks.vectors import FrameVector, Relative


@dataclass(frozen=True)
class AxisTask(FrameTask):
    """``axis``, which is fixed in ``frame``, lies along ``direction`` or points at ``look_at``.

    The error is the angle that is left. The frame is free to turn about the axis, and ``within_angle`` makes it a cone.
    """

    axis: Vector
    direction: Vector | None = None
    _: KW_ONLY
    look_at: Vector | None = None

    goal_keys = (("axis", "direction"), ("axis", "look_at"))

    def __post_init__(self) -> None:
        super().__post_init__()
        self.one_of("direction", "look_at")
        validation.settle(self, "axis", unit_vector)
        validation.settle_optional(self, "direction", named_or_vector if self.from_start else unit_vector)
        validation.settle_optional(self, "look_at", validation.vector)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return (self.direction_measure(robot, self.axis),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        if self.look_at is None:
            (axis,) = self.measures(robot)
            direction = np.array(self.direction) + self.start_offset(robot, start)
            return (self.angle_term(axis, normalized(direction.tolist(), "direction"), chord=True),)
        point = np.array(self.look_at) + self.offset(self.origin_measure(robot.initial), robot.initial, start)
        sight = Relative(FrameVector(self.reference(robot), np.append(point, 1.0)), self.own_frame(robot))
        return (self.angle_term(Normalized(sight), self.axis, chord=True),)
