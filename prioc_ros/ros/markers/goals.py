"""Moving the goal of a task. A task is its entry in a problem file, with every axis as three numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot
from prioc_ros.ros.markers.scene import quaternion_of
from prioc_ros.tasks import PostureTask, task_from_mapping
from prioc_ros.tasks.any_of import SHARED_KEYS
from prioc_ros.tasks.frame_task import FrameTask

_POINTS = ("position", "look_at", "center", "point", "apex")
_REGIONS = ("inside", "outside")


def pinned(keys: Mapping[str, Any], robot: Robot, start: Array) -> dict[str, Any]:
    """The task without ``from_start``, so that its goal stays where it was for a motion from ``start``."""
    if "any_of" in keys:
        goals = (pinned(chosen(keys, at), robot, start) for at in range(len(keys["any_of"])))
        shared = {key: value for key, value in keys.items() if key != "from_start"}
        return shared | {
            "any_of": [
                {
                    key: value
                    for key, value in goal.items()
                    if key not in shared or (key in SHARED_KEYS and value != shared[key])
                }
                for goal in goals
            ]
        }
    task = task_from_mapping(keys)
    fixed = {key: value for key, value in keys.items() if key != "from_start"}
    if not keys.get("from_start"):
        return fixed
    if isinstance(task, PostureTask):
        offsets = task.joints.items()
        return fixed | {"joints": {name: float(start[robot.joint_index(name)] + value) for name, value in offsets}}
    if not isinstance(task, FrameTask):
        return dict(keys)
    kinematics = robot.kinematics(start)
    fixed = shifted(fixed, task.origin_measure(robot).value(kinematics)[0])
    if "direction" in keys:
        fixed["direction"] = task.terms(robot, start)[0].target.tolist()
    elif rotation_of(keys.get("path", [keys])[0]) is not None:
        own, reference = (kinematics.placement(frame)[0] for frame in (task.own_frame(robot), task.reference(robot)))
        turn = reference[:3, :3].T @ own[:3, :3]
        poses = [
            _with_rotation(pose, np.matmul(rotation, turn))
            for pose in fixed.get("path", [fixed])
            if (rotation := rotation_of(pose)) is not None
        ]
        fixed = fixed | {"path": poses} if "path" in fixed else poses[0]
    return fixed


def chosen(keys: Mapping[str, Any], choice: int) -> dict[str, Any]:
    """The task with only this of its alternatives, if it has any."""
    own = {key: value for key, value in keys.items() if key != "any_of"}
    return own | keys["any_of"][choice] if "any_of" in keys else own


def shifted(keys: Mapping[str, Any], shift: Array) -> dict[str, Any]:
    """The task with every point of its goal moved, in all of its alternatives."""
    moved = dict(keys)
    for key, value in keys.items():
        if key in _POINTS:
            moved[key] = (value + shift).tolist()
        elif key in ("path", "any_of"):
            moved[key] = [shifted(part, shift) for part in value]
        elif key in _REGIONS:
            moved[key] = {kind: shifted(shape, shift) for kind, shape in value.items()}
    return moved


def turned(keys: Mapping[str, Any], turn: Array) -> dict[str, Any]:
    """The task with its orientation or direction turned, about the axes of the frame that its goal is given in."""
    if "any_of" in keys:
        return {**keys, "any_of": [turned(goal, turn) for goal in keys["any_of"]]}
    if "direction" in keys:
        return {**keys, "direction": (turn @ keys["direction"]).tolist()}
    rotation = rotation_of(keys)
    return dict(keys) if rotation is None else _with_rotation(keys, turn @ rotation)


def can_shift(keys: Mapping[str, Any]) -> bool:
    return any(key in keys for key in (*_POINTS, *_REGIONS, "path"))


def can_turn(keys: Mapping[str, Any]) -> bool:
    return any(key in keys for key in ("direction", "orientation", "rpy"))


def rotation_of(keys: Mapping[str, Any]) -> Array | None:
    if "rpy" in keys:
        return np.array(pin.rpy.rpyToMatrix(*keys["rpy"]))
    if "orientation" in keys:
        return np.array(pin.Quaternion(*(keys["orientation"][part] for part in "wxyz")).normalized().matrix())
    return None


def _with_rotation(keys: Mapping[str, Any], rotation: Array) -> dict[str, Any]:
    others = {key: value for key, value in keys.items() if key != "rpy"}
    return others | {"orientation": dict(zip("xyzw", quaternion_of(rotation), strict=True))}
