"""Turn a frame."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.tasks.directions import AXES, axis_names, normalized
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.measure import Measure, Stacked
from prioc_ros.tasks.term import Term

TURNS = ("rx", "ry", "rz")
# Scaled by this, two rotation matrices an angle θ apart differ by 2 sin(θ/2).
_CHORD_SCALE = 1 / math.sqrt(2)
_SCALED_AXES = (_CHORD_SCALE * np.eye(3)).tolist()


@dataclass(frozen=True, kw_only=True)
class Quaternion:
    """A rotation. The parts go by name because libraries disagree on their order. It is normalized."""

    x: float
    y: float
    z: float
    w: float

    def __post_init__(self) -> None:
        parts = [validation.number(getattr(self, name), name) for name in "xyzw"]
        if not any(parts):
            raise InputError("a quaternion of all zeros is no rotation. The identity has w: 1")
        for name, part in zip("xyzw", normalized(parts, ""), strict=True):
            object.__setattr__(self, name, part)


def quaternion(value: object, key: str) -> Quaternion:
    if isinstance(value, list | tuple | np.ndarray):
        raise InputError("a bare list could be xyzw or wxyz. Write {x: ..., y: ..., z: ..., w: ...}, or use rpy", key)
    return validation.record(value, key, Quaternion)


@dataclass(frozen=True)
class OrientationTask(FrameTask):
    """``frame`` has an ``orientation``, or the roll, pitch and yaw ``rpy``. The error is the angle between the two.

    One axis of the goal's reference frame may be ``free`` to turn about. With ``from_start``, the rotation is about
    that frame's axes too.
    """

    orientation: Quaternion | None = None
    _: KW_ONLY
    rpy: Vector | None = None
    free: tuple[str, ...] = ()

    goal_keys = (("orientation",), ("rpy",))

    def __post_init__(self) -> None:
        super().__post_init__()
        self.one_of("orientation", "rpy")
        validation.settle_optional(self, "orientation", quaternion)
        validation.settle_optional(self, "rpy", validation.vector)
        validation.settle(self, "free", axis_names, AXES + TURNS)
        if len({name[-1] for name in self.free}) > 1:
            raise InputError("only one axis can be free to turn about. With two, no angle is left to measure", "free")

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return (axes_measure(self, robot),)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        goal = turned_from_start(self, rotation_of(self.orientation, self.rpy), robot, start)
        if not self.free:
            return (self.angle_term(axes_measure(self, robot), axes_target(goal), chord=True),)
        # Turning about an axis leaves exactly one direction of the frame where it was: the one along that axis.
        axis = np.eye(3)[AXES.index(self.free[0][-1])]
        return (self.angle_term(self.direction_measure(robot, goal.T @ axis), axis, chord=True),)


def rotation_of(parts: Quaternion | None, rpy: Vector | None) -> Array:
    if parts is None:
        return np.array(pin.rpy.rpyToMatrix(np.array(rpy)))
    return np.array(pin.Quaternion(parts.w, parts.x, parts.y, parts.z).matrix())


def axes_measure(task: FrameTask, robot: Robot) -> Measure:
    return Stacked([task.direction_measure(robot, axis) for axis in _SCALED_AXES])


def axes_target(rotations: Array) -> Array:
    """The value of `axes_measure` at one rotation, or at each of many."""
    return rotations.swapaxes(-1, -2).reshape(*rotations.shape[:-2], 9) * _CHORD_SCALE


def turned_from_start(task: FrameTask, goals: Array, robot: Robot, start: Array) -> Array:
    """The rotations that ``goals`` stand for, which with ``from_start`` are turns from that at the start."""
    if not task.from_start:
        return goals
    return goals @ task.offset(axes_measure(task, robot.initial), robot.initial, start).reshape(3, 3).T / _CHORD_SCALE
