"""Bring a frame to a point."""

from dataclasses import dataclass

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector, frozen
from prioc_ros.errors import under_key
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import FramePosition, Measure
from prioc_ros.tasks.task import Task
from prioc_ros.tasks.term import Term


@dataclass(frozen=True)
class PositionTask(Task):
    """The origin of ``frame`` ends at ``position``, in the root link's frame. The error is the distance in metres."""

    frame: str
    position: Vector

    goal_key = "position"

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "frame", validation.text)
        validation.settle(self, "position", validation.vector)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        with under_key("frame"):
            return (FramePosition(robot.frame(self.frame)),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        (measure,) = self.measures(robot)
        return (Term(measure, frozen(self.position), self.tolerance),)
