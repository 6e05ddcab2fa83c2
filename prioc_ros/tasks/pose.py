"""Bring a frame to a point and turn it."""

from dataclasses import KW_ONLY, dataclass, fields

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import AXES, axis_names
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.orientation import TURNS, OrientationTask, Quaternion
from prioc_ros.tasks.position import PositionTask
from prioc_ros.tasks.term import Term

_SHARED = [field.name for field in fields(FrameTask)]


@dataclass(frozen=True)
class PoseTask(FrameTask):
    """A `PositionTask` and an `OrientationTask` on one level. ``free`` takes x, y and z, and one of rx, ry and rz."""

    position: Vector
    orientation: Quaternion | None = None
    _: KW_ONLY
    rpy: Vector | None = None
    free: tuple[str, ...] = ()

    goal_keys = (("position", "orientation"), ("position", "rpy"))

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "free", axis_names, AXES + TURNS)
        place, turn = self._parts()
        for name, part in (("position", place), ("orientation", turn), ("rpy", turn)):
            object.__setattr__(self, name, getattr(part, name))

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return tuple(measure for part in self._parts() for measure in part.measures(robot))

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        return tuple(term for part in self._parts() for term in part.terms(robot, start))

    def _parts(self) -> tuple[PositionTask, OrientationTask]:
        if (parts := vars(self).get("_kept_parts")) is not None:
            return parts
        shared = {name: getattr(self, name) for name in _SHARED}
        slides, turns = (tuple(name for name in self.free if name in names) for names in (AXES, TURNS))
        parts = (
            PositionTask(position=self.position, free=slides, **shared),
            OrientationTask(orientation=self.orientation, rpy=self.rpy, free=turns, **shared),
        )
        # A user's own kind may change its goal.
        if type(self) is PoseTask:
            vars(self)["_kept_parts"] = parts
        return parts
