"""Where a goal or an obstacle is held, and what it becomes when it is moved."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array, Vector
from prioc_ros.problem import Obstacle, Points, Problem
from prioc_ros.robot import Frame
from prioc_ros.tasks import AxisTask, OrientationTask, PathTask, PoseTask, Quaternion, RegionTask
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.view.live.items import Item

_POINTS = ("position", "look_at", "center", "point", "apex")
_SHAPES = ("shape", "inside", "outside")
# A dragged point lands on a grid of 0.1 mm, so that a saved file reads well.
DECIMALS = 4
_LEAST_TURN = 1e-4


@dataclass(frozen=True, eq=False)
class Handle:
    """A ``position`` and a ``rotation`` in ``frame``. A direction lies along the rotation's z axis."""

    frame: Frame
    position: Array
    rotation: Array
    slides: bool
    turns: bool

    def in_own_axes(self, points: Array) -> Array:
        """Of ``points`` in ``frame``."""
        return (points - self.position) @ self.rotation


def cloud_of(item: Item) -> Points | None:
    return item.shape if isinstance(item, Obstacle) and isinstance(item.shape, Points) else None


def handle_of(item: Item, problem: Problem, posture: Array) -> Handle | None:
    """None for what is on no frame. A goal that has no place is held where its frame is in ``posture``."""
    robot, start = problem.robot, problem.start_state.position
    if isinstance(item, Obstacle):
        return _shape_handle(robot.frame(item.held_by or robot.root_link), item.shape, np.zeros(3))
    if not isinstance(item, FrameTask):
        return None
    frame, origin = item.reference(robot), item.origin_measure(robot)
    offset = item.offset(origin, robot, start)
    if isinstance(item, RegionTask):
        return _shape_handle(frame, item.inside or item.outside, offset)
    point = _point_of(item.path[-1] if isinstance(item, PathTask) else item)
    position = origin.value(robot.kinematics(posture))[0] if point is None else point + offset
    rotation = None
    if isinstance(item, OrientationTask | PoseTask):
        rotation = math.sqrt(2) * replace(item, free=()).terms(robot, start)[-1].target.reshape(3, 3).T
    elif isinstance(item, AxisTask) and item.direction is not None:
        rotation = z_along(item.terms(robot, start)[0].target)
    return Handle(frame, position, np.eye(3) if rotation is None else rotation, point is not None, rotation is not None)


def moved(item: Item, problem: Problem, position: Array, rotation: Array | None = None) -> Item:
    """The item with its handle at this place. Raises InputError if the place is too far to be a number of a problem."""
    robot, start = problem.robot, problem.start_state.position
    handle = handle_of(item, problem, start)
    if handle is None:
        return item
    changed = np.abs(position - handle.position) > 10.0**-DECIMALS / 2
    shift = np.where(changed, position.round(DECIMALS) - handle.position, 0.0)
    turn = np.eye(3) if rotation is None else rotation @ handle.rotation.T
    slid, turned = handle.slides and changed.any(), handle.turns and np.abs(turn - np.eye(3)).max() >= _LEAST_TURN
    if isinstance(item, Obstacle) and (cloud := cloud_of(item)) and (slid or turned):
        return replace(item, shape=_moved_cloud(cloud, handle, shift, turn if turned else None))
    if slid:
        item = _shifted(item, shift)
    if not turned:
        return item
    if isinstance(item, AxisTask):
        direction = turn @ handle.rotation[:, 2] - item.offset(item.measures(robot)[0], robot, start)
        return replace(item, direction=_rounded(direction))
    return _turned(item, turn)


def z_along(direction: Array) -> Array:
    return np.array(pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), np.array(direction)).matrix())


def _shape_handle(frame: Frame, shape: Any, offset: Array) -> Handle:
    if isinstance(shape, Points):
        position, rpy = (shape.placed_by.get(key, np.zeros(3)) for key in ("position", "rpy"))
        return Handle(frame, np.array(position), pin.rpy.rpyToMatrix(*rpy), True, True)
    position, rotation = shape.placement()
    return Handle(frame, position + offset, rotation, True, any(hasattr(shape, k) for k in ("rpy", "normal", "axis")))


def _moved_cloud(cloud: Points, handle: Handle, shift: Array, turn: Array | None) -> Points:
    """Its file is read again, so that it is just the cloud that the saved problem gives."""
    keys: dict[str, Any] = {**cloud.placed_by, "position": _rounded(handle.position + shift)}
    if turn is not None:
        keys["rpy"] = _rounded(pin.rpy.matrixToRpy(turn @ handle.rotation))
    if cloud.file is not None:
        return Points(None, cloud.radius, cloud.file, **keys)
    return Points(handle.in_own_axes(cloud.points) / keys.get("scale", np.ones(3)), cloud.radius, **keys)


def _point_of(record: object) -> Array | None:
    return next((np.array(point) for key in _POINTS if (point := getattr(record, key, None)) is not None), None)


def _shifted(record: Any, shift: Array) -> Any:
    given = {key: value for key, value in vars(record).items() if value is not None}
    changes: dict[str, Any] = {key: _rounded(given[key] + shift) for key in _POINTS if key in given}
    changes |= {key: _shifted(given[key], shift) for key in _SHAPES if key in given}
    if "path" in given:
        changes["path"] = [_shifted(waypoint, shift) for waypoint in given["path"]]
    return replace(record, **changes)


def _turned(record: Any, turn: Array) -> Any:
    given = {key: value for key, value in vars(record).items() if value is not None}
    changes: dict[str, Any] = {key: _rounded(turn @ given[key]) for key in ("normal", "axis") if key in given}
    changes |= {key: _turned(given[key], turn) for key in _SHAPES if key in given}
    if "rpy" in given:
        changes["rpy"] = _rounded(pin.rpy.matrixToRpy(turn @ pin.rpy.rpyToMatrix(*given["rpy"])))
    if "orientation" in given:
        before = pin.Quaternion(*(getattr(given["orientation"], part) for part in "wxyz"))
        changes["orientation"] = Quaternion(**dict(zip("xyzw", (pin.Quaternion(turn) * before).coeffs(), strict=True)))
    return replace(record, **changes)


def _rounded(values: Array) -> Vector:
    return tuple((values.round(9) + 0.0).tolist())
