"""From MoveIt's constraints to tasks. A task is never looser than its constraint."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import Robot
from prioc_ros.ros.frames import placement_of, position_and_rpy, rotation_of
from prioc_ros.ros.moveit.scene import Place, Scene
from prioc_ros.ros.moveit.shapes import Primitive, primitive
from prioc_ros.tasks import Box, Cylinder, Sphere, Task

# In metres and in radians: MoveIt's clients ask for as little as the last bit of a number.
_FINEST = 1e-5
# A tolerance up to this many times a task's own is a precision. A wider one is room that the plan may use.
_PRECISION = 10
# A tolerance of this many radians frees its axis.
_HALF_TURN = 3.14


class Translation:
    """Makes tasks, and collects the ``frames`` that they need the robot to have."""

    def __init__(self, scene: Scene, robot: Robot) -> None:
        self._scene, self._robot = scene, robot
        self.frames: dict[str, dict[str, Any]] = {}

    def tasks(self, constraints: Any, prefix: str, **options: Any) -> list[dict[str, Any]]:
        """The entries of a problem file for a Constraints message: all required, and on one level."""
        if constraints.visibility_constraints:
            raise InputError("these cannot be planned for. A task with look_at aims a camera", "visibility_constraints")
        with under_key("joint_constraints"):
            goals = self._of_joints(constraints.joint_constraints)
        for kind, convert in (("position", self._of_position), ("orientation", self._of_orientation)):
            for index, constraint in enumerate(getattr(constraints, f"{kind}_constraints")):
                with under_key(f"{kind}_constraints[{index}]"):
                    goals += [(f"{kind} of {constraint.link_name}", goal) for goal in convert(constraint)]
        names = [f"{prefix} {name}" for name, _ in goals]
        names = [f"{name} #{at + 1}" if name in names[:at] else name for at, name in enumerate(names)]
        return [
            {"name": names[at], **goal, "required": True, "same_level": at > 0, **options}
            for at, (_, goal) in enumerate(goals)
        ]

    def _of_joints(self, constraints: Sequence[Any]) -> list[tuple[str, dict[str, Any]]]:
        """Those that give no room make one posture."""
        goals, posture, least = [], {}, math.inf
        for entry in constraints:
            name = entry.joint_name
            with under_key(name):
                position = validation.number(entry.position, "position")
                above, below = _width(entry, "tolerance_above"), _width(entry, "tolerance_below")
            if (
                name in self._robot.locked
                and -below - _FINEST <= self._robot.locked[name] - position <= above + _FINEST
            ):
                continue
            slides = self._robot.joint_types[self._robot.joint_index(name)] == "prismatic"
            middle, half = position + (above - below) / 2, (above + below) / 2
            room = (_distance if slides else _angle)(half)
            if len(room) > 1:
                goals.append((name, {"joints": {name: middle}, **room}))
            else:
                posture[name], least = middle, min(least, half)
        if posture:
            goals.insert(0, ("joints", {"joints": posture, **_distance(least, False), **_angle(least, False)}))
        return goals

    def _of_position(self, constraint: Any) -> list[dict[str, Any]]:
        region, offset = constraint.constraint_region, constraint.target_point_offset
        if not region.primitives or region.primitives[0].type == Primitive.CONE:
            raise InputError("it must begin with a box, a sphere or a cylinder", "constraint_region")
        shift = np.eye(4)
        shift[:3, 3] = validation.vector([offset.x, offset.y, offset.z], "target_point_offset")
        moving, base = self._link(constraint.link_name).then(shift), self._base(constraint)
        frames = {"frame": self._frame_at(moving), "relative_to": base.link}
        with under_key("constraint_region"):
            pose = placement_of(region.primitive_poses[0]) if region.primitive_poses else np.eye(4)
            shape = primitive(region.primitives[0], base.placement @ pose)
        halves = _half_widths(shape)
        if isinstance(shape, Sphere) or max(halves) <= _PRECISION * Task.tolerance:
            return [{**frames, "position": shape.center, **_distance(min(halves))}]
        precision = _distance(min(halves) / 2, False)
        return [{**frames, "inside": _shrunk(shape, min(precision["tolerance"], min(halves) / 2)), **precision}]

    def _of_orientation(self, constraint: Any) -> list[dict[str, Any]]:
        """The axis with the widest tolerance keeps within a cone, and the whole turn within that tolerance."""
        moving, base = self._link(constraint.link_name), self._base(constraint)
        frames = {"frame": moving.link, "relative_to": base.link}
        widths = [_width(constraint, f"absolute_{axis}_axis_tolerance") for axis in "xyz"]
        own, goal = moving.placement, base.placement @ rotation_of(constraint.orientation)
        axis, narrowest, widest = int(np.argmax(widths)), min(widths), max(widths)
        whole = {**frames, "rpy": position_and_rpy(goal @ np.linalg.inv(own))[1]}
        if narrowest >= _HALF_TURN:
            return []
        if widest <= max(2 * narrowest, _PRECISION * Task.angle_tolerance):
            return [whole | _angle(narrowest)]
        # After half a turn about that axis, a tilt shows in the rotation vector π / 2 times as large.
        tilt = narrowest * (2 / math.pi if constraint.parameterization == constraint.ROTATION_VECTOR else 1)
        cone = {**frames, "axis": own[:3, axis].tolist(), "direction": goal[:3, axis].tolist(), **_angle(tilt)}
        return [cone] if widest >= _HALF_TURN else [cone, whole | _angle(widest)]

    def _link(self, name: str) -> Place:
        """A link, or an attached object or its subframe."""
        with under_key("link_name"):
            if not {name, name.rpartition("/")[0]} & self._scene.bodies.keys():
                self._robot.frame(name)
                return Place(name, np.eye(4))
            return self._scene.place_of(name)

    def _base(self, constraint: Any) -> Place:
        with under_key("header.frame_id"):
            return self._scene.place_of(constraint.header.frame_id)

    def _frame_at(self, place: Place) -> str:
        if not place.placement[:3, 3].any():
            return place.link
        position = place.placement[:3, 3].tolist()
        name = "{}+({:.6g},{:.6g},{:.6g})".format(place.link, *position)
        self.frames[name] = {"parent": place.link, "position": position}
        return name


def _width(constraint: Any, key: str) -> float:
    """Clients write the largest number that there is for no bound."""
    return validation.number(min(abs(getattr(constraint, key)), 1e6), key)


def _distance(width: float, has_room: bool = True) -> dict[str, float]:
    return _options(width, "tolerance", "within" if has_room else "")


def _angle(width: float, has_room: bool = True) -> dict[str, float]:
    return _options(min(width, math.pi), "angle_tolerance", "within_angle" if has_room else "")


def _options(width: float, tolerance: str, room: str) -> dict[str, float]:
    usual = getattr(Task, tolerance)
    if room and width > _PRECISION * usual:
        return {tolerance: usual, room: width - usual}
    return {tolerance: min(max(width, _FINEST), usual)}


def _half_widths(shape: Box | Cylinder | Sphere) -> list[float]:
    if isinstance(shape, Box):
        return [edge / 2 for edge in shape.size]
    return [shape.radius, shape.length / 2] if isinstance(shape, Cylinder) else [shape.radius]


def _shrunk(shape: Box | Cylinder, depth: float) -> Box | Cylinder:
    if isinstance(shape, Box):
        return replace(shape, size=tuple(edge - 2 * depth for edge in shape.size))
    return replace(shape, radius=shape.radius - depth, length=shape.length - 2 * depth)
