"""Where a frame is: from the robot's model if that has it, and otherwise through tf."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from time import monotonic
from typing import Any, TypeVar

import numpy as np
import pinocchio as pin
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.ros.trajectory_messages import seconds
from prioc_ros.ros.waiting import Waiter

T = TypeVar("T")

# The transforms that are kept of each moving frame, and the seconds by which a time may lie outside them.
_KEPT, _SLACK = 500, 0.2
# Seconds of wall time for which a transform is waited for.
FRAME_PATIENCE = 2.0
# Seconds of wall time in which a new subscription hears what is being published.
_DISCOVERY = 1.0


class UnknownFrameError(InputError):
    """Its transform may yet come."""


def placement_of(pose: Any) -> Array:
    """The matrix of a Pose or a Transform."""
    place, turn = (pose.position, pose.orientation) if hasattr(pose, "position") else (pose.translation, pose.rotation)
    placement = rotation_of(turn)
    placement[:3, 3] = validation.vector([place.x, place.y, place.z], "position")
    return placement


def rotation_of(turn: Any) -> Array:
    """The 4 by 4 matrix of a Quaternion. One of zeros was left unset."""
    parts = np.array(validation.vector([turn.x, turn.y, turn.z, turn.w], "orientation", 4))
    parts = parts / size if (size := np.linalg.norm(parts)) else np.array([0.0, 0.0, 0.0, 1.0])
    return np.array(pin.XYZQUATToSE3(np.append(np.zeros(3), parts)).homogeneous)


def position_and_rpy(placement: Array) -> tuple[Vector, Vector]:
    return tuple(placement[:3, 3].tolist()), tuple(pin.rpy.matrixToRpy(placement[:3, :3]).tolist())


async def patiently(waiter: Waiter, work: Callable[[], T]) -> T:
    """The result of ``work`` that needs frames, whose transforms may be on their way."""
    deadline = monotonic() + FRAME_PATIENCE
    while monotonic() < deadline:
        with suppress(UnknownFrameError):
            return work()
        await waiter.tick()
    return work()


class Frames:
    """tf2_ros would not know the model's own frames, such as its tools and the cell, so the chain is followed here."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parents: dict[str, deque[tuple[float, Any]]] = {}
        self._has_tf = bool(find_spec("tf2_msgs"))
        self._listening_since: float | None = None
        self._subscribe("/tf_static", QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL), True)

    def placement(self, frame: str, robot: Robot, posture: Array | None, time: float = 0.0) -> Array:
        """In the robot's root link, when it had the ``posture``, if that is known. A ``time`` of 0 means the newest."""
        frame = frame.lstrip("/") or robot.root_link
        above = {}
        for name, placement in self._chain(frame, time):
            if name in robot.frame_names:
                return _of_link(name, robot, posture) @ placement
            above[name] = placement
        base = _of_link(robot.mounted_link, robot, posture)
        for name, placement in self._chain(robot.mounted_link, time):
            if name in above:
                return base @ np.linalg.inv(placement) @ above[name]
        if self._listening_since is None:
            # Only once it is needed, since /tf can be busy.
            self._listening_since = monotonic()
            self._subscribe("/tf", 100, False)
        if robot.semantics.world in above and not (self._has_tf and monotonic() < self._listening_since + _DISCOVERY):
            return base @ above[robot.semantics.world]
        source = "tf does not lead to it" if self._has_tf else "tf2_msgs is not installed"
        cause = f"the robot has no frame {frame!r}, and {source}"
        raise UnknownFrameError(f"{cause}. Publish its transform, or add it under robot.frames")

    def _subscribe(self, topic: str, profile: QoSProfile | int, is_static: bool) -> None:
        if self._has_tf:
            from tf2_msgs.msg import TFMessage

            self._node.create_subscription(TFMessage, topic, partial(self._on_transforms, is_static), profile)

    def _on_transforms(self, is_static: bool, message: Any) -> None:
        for entry in message.transforms:
            stamp = math.inf if is_static else seconds(entry.header.stamp)
            history = self._parents.setdefault(entry.child_frame_id.lstrip("/"), deque(maxlen=_KEPT))
            if history and (stamp <= history[-1][0] or entry.header.frame_id != history[-1][1].header.frame_id):
                history.clear()
            history.append((stamp, entry))

    def _chain(self, frame: str, time: float) -> Iterator[tuple[str, Array]]:
        """The frame and each one above it, with the frame's placement in that."""
        placement, seen = np.eye(4), set()
        while frame not in seen:
            yield frame, placement
            seen.add(frame)
            if history := self._parents.get(frame):
                placement = _at_time(frame, history, time) @ placement
                frame = history[-1][1].header.frame_id.lstrip("/")


def _of_link(name: str, robot: Robot, posture: Array | None) -> Array:
    frame = robot.frame(name)
    if posture is None and frame.joint >= 0:
        raise UnknownFrameError(f"{name!r} moves with the robot, and joint_states has not said where that was")
    return np.array(robot.kinematics(np.zeros(robot.size) if posture is None else posture).placement(frame)[0])


def _at_time(frame: str, history: deque[tuple[float, Any]], time: float) -> Array:
    stamps = [stamp for stamp, _ in history]
    if not time or math.isinf(stamps[-1]):
        return placement_of(history[-1][1].transform)
    if not stamps[0] - _SLACK <= time <= stamps[-1] + _SLACK:
        raise UnknownFrameError(f"tf has {frame!r} from {stamps[0]:.2f} to {stamps[-1]:.2f} s, and not at {time:.2f} s")
    place = float(np.interp(time, stamps, np.arange(len(stamps))))
    before, after = (pin.SE3(placement_of(history[rounded(place)][1].transform)) for rounded in (math.floor, math.ceil))
    return np.array(pin.SE3.Interpolate(before, after, place % 1).homogeneous)
