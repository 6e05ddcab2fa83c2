"""A planning scene's objects as obstacles."""

from collections.abc import Collection
from copy import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, in_file
from prioc_ros.robot import Robot
from prioc_ros.ros.moveit.scene import Body, Scene
from prioc_ros.ros.moveit.shapes import obstacle_shape

# An unchanged body keeps its shapes, and so what the planner has built from them.
_shapes: "WeakKeyDictionary[Body, tuple[Robot, list[Any]]]" = WeakKeyDictionary()


def scene_obstacles(scene: Scene, robot: Robot, replaced: Collection[str], clearance: float) -> list[dict[str, Any]]:
    """The entries of a problem file, one for each shape, except for the objects that are ``replaced``."""
    if scaled := [link for link, scale in scene.scales.items() if scale > 1]:
        raise InputError(f"links cannot be scaled: {validation.some(scaled)}. Pad them", "link_scale", "planning scene")
    bodies = {name: body for name, body in scene.bodies.items() if name not in replaced}
    names = {
        name: [name, *(f"{name} #{count}" for count in range(2, len(body.parts) + 1))] for name, body in bodies.items()
    }
    padding = max(scene.paddings.values(), default=0.0)
    entries = []
    for name, body in bodies.items():
        allow = [link for link in robot.own_links if scene.allows(name, link)]
        allow += [part for other in bodies if other != name and scene.allows(name, other) for part in names[other]]
        options: dict[str, Any] = {"clearance": padding} if padding > clearance else {}
        if body.is_held:
            allow += [link for link in (body.place.link, *body.touch_links) if link in robot.frame_names]
            options = {"held_by": body.place.link}
        with in_file(f"planning scene: object {name!r}"):
            for part, shape in zip(names[name], _shapes_of(body, robot), strict=True):
                entries.append({"name": part, type(shape).__name__.lower(): shape, "allow": allow, **options})
    return entries


def _shapes_of(body: Body, robot: Robot) -> list[Any]:
    if body.fault is not None:
        raise copy(body.fault)
    if (known := _shapes.get(body)) is None or known[0] is not robot:
        placement = body.place.placement
        if not body.is_held:
            placement = robot.frame(body.place.link).placement @ placement
        shapes = [obstacle_shape(shape, placement @ own, _middle(robot)) for shape, own in body.parts]
        known = _shapes[body] = robot, shapes
    return known[1]


def _middle(robot: Robot) -> Array:
    """Between the base and the first joints: a point that a floor, a wall or a ceiling leaves on the robot's side."""
    kinematics = robot.kinematics(np.clip(0.0, robot.limits.lower, robot.limits.upper))
    links = robot.mounted_link, *robot.joint_names[:2]
    return np.array(np.mean([kinematics.placement(link)[0, :3, 3] for link in links], axis=0))
