"""What the tasks on a frame share."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import Frame, Robot
from prioc_ros.tasks.directions import AXES
from prioc_ros.tasks.measure import Measure, Selected
from prioc_ros.tasks.task import Task
from prioc_ros.tasks.vectors import CenterOfMass, FramePosition, FrameVector, Relative, SpatialVector

CENTER_OF_MASS = "center_of_mass"


@dataclass(frozen=True)
class FrameTask(Task):
    """A task on ``frame``, which may be an obstacle or, for a position, ``center_of_mass``.

    The goal is given in the frame ``relative_to``, fixed or moving, or else in the root link's. With ``from_start`` it
    is an offset from the value at the start.
    """

    frame: str
    _: KW_ONLY
    relative_to: str | None = None
    from_start: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "frame", validation.text)
        validation.settle_optional(self, "relative_to", validation.text)
        validation.settle(self, "from_start", validation.flag)
        if self.relative_to == self.frame:
            raise InputError("a frame cannot move relative to itself. For an offset, use from_start", "relative_to")

    @property
    def named_frames(self) -> Sequence[str]:
        return (self.frame,) if self.relative_to is None else (self.frame, self.relative_to)

    def own_frame(self, robot: Robot) -> Frame:
        with under_key("frame"):
            if self.frame == CENTER_OF_MASS and CENTER_OF_MASS not in robot.frame_names:
                raise InputError("the centre of mass has a position, but no axes")
            return robot.frame(self.frame)

    def reference(self, robot: Robot) -> Frame:
        """The frame that the goal is given in."""
        with under_key("relative_to"):
            return robot.frame(self.relative_to or robot.root_link)

    def origin_measure(self, robot: Robot, free: Sequence[str] = ()) -> Measure:
        """The frame's origin, along the reference's axes that are not ``free``."""
        whole_body = self.frame == CENTER_OF_MASS and CENTER_OF_MASS not in robot.frame_names
        origin = self._seen(robot, CenterOfMass() if whole_body else FramePosition(self.own_frame(robot)))
        return Selected(origin, counted_axes(free)) if free else origin

    def direction_measure(self, robot: Robot, direction: Iterable[float]) -> Measure:
        """A direction that is fixed in the frame, in the reference's axes."""
        return self._seen(robot, FrameVector(self.own_frame(robot), (*direction, 0.0)))

    def offset(self, measure: Measure, robot: Robot, start: Array) -> Array:
        """What ``from_start`` adds to a goal for this measure."""
        return measure.value(robot.kinematics(start))[0] if self.from_start else np.zeros(measure.size)

    def start_offset(self, robot: Robot, start: Array) -> Array | float:
        """As `offset` for the task's one measure. In a job, an object may have moved since the start."""
        return self.offset(self.measures(robot.initial)[0], robot.initial, start) if self.from_start else 0.0

    def _seen(self, robot: Robot, vector: SpatialVector) -> Measure:
        return vector if self.relative_to is None else Relative(vector, self.reference(robot))


def counted_axes(free: Sequence[str]) -> list[int]:
    counted = [index for index, axis in enumerate(AXES) if axis not in free]
    if not counted:
        raise InputError("with x, y and z all free, no position is left to reach", "free")
    return counted
