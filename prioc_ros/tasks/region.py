"""Keep a frame inside or outside of a shape."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.robot import Robot
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.shapes import Region, Shape, shape
from prioc_ros.tasks.term import Term


@dataclass(frozen=True)
class RegionTask(FrameTask):
    """The origin of ``frame`` is ``inside`` or ``outside`` a shape. The error is how far it is on the wrong side."""

    _: KW_ONLY
    inside: Shape | None = None
    outside: Shape | None = None

    goal_keys = (("inside",), ("outside",))

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, self.one_of("inside", "outside"), shape)

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return (self.origin_measure(robot),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        (origin,) = self.measures(robot)
        region = Region(getattr(self, self.one_of("inside", "outside")), outside=self.outside is not None)
        return (self.distance_term(origin, np.zeros(3) + self.start_offset(robot, start), region=region),)
