"""The obstacles that are more than something to avoid: those that tasks name, that are carried, or that weigh."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.event import Event
from prioc_ros.problem.obstacle import Mesh, Obstacle, ObstacleShape
from prioc_ros.problem.scene import solid_of
from prioc_ros.robot import Payload, Robot, ToolFrame
from prioc_ros.robot.guessed_masses import filled
from prioc_ros.robot.objects import RobotWithObjects
from prioc_ros.robot.world import World
from prioc_ros.tasks import Box, Capsule, Cylinder, Sphere, Task

# Metres. An object that is so near to another obstacle when it is picked up stands on it, or leans against it.
_RESTING = 1e-3
_UPPER = np.triu_indices(3)


def object_names(
    robot: Robot, obstacles: Sequence[Obstacle], tasks: Sequence[Task], events: Sequence[Event]
) -> tuple[str, ...]:
    """A name that one of the robot's frames has too stands for that frame."""
    named = {name for task in tasks for name in task.named_frames} - robot.tree.frames.keys()
    named.update(event.attach.object for event in events if event.attach)
    named.update(event.detach for event in events if event.detach)
    return tuple([one.name for one in obstacles if one.name in named or (one.mass and one.held_by)])


def with_objects(
    robot: Robot, obstacles: Sequence[Obstacle], names: Collection[str], initial: Robot | None = None
) -> Robot:
    """The robot with a frame for each of these obstacles, and with the mass of those that it holds."""
    frames, loads, bare = {}, [], robot.bare
    for index, one in enumerate(obstacles):
        if one.name not in names:
            continue
        with under_key(f"obstacles[{index}]"):
            if one.motion:
                raise InputError(f"a task cannot name {one.name!r}, since it moves. Give that task a path", "motion")
            if one.name in bare.tree.frames:
                raise InputError("the robot has a frame of this name too. Choose another", "name")
            with under_key("held_by"):
                bare.frame(parent := one.held_by or bare.root_link)
        position, rotation = one.shape.placement()
        frames[one.name] = ToolFrame(parent, tuple(position), pin.rpy.matrixToRpy(rotation))
        if one.mass and one.held_by:
            body = _unit_body(one.shape)
            loads.append(Payload(one.name, one.mass, body.lever, one.mass * body.inertia[_UPPER]))
    return RobotWithObjects(bare, frames, loads, initial) if frames else bare


def after(event: Event, obstacles: tuple[Obstacle, ...], robot: Robot, posture: Array) -> tuple[Obstacle, ...]:
    """The obstacles once the event has happened in this posture."""
    if not event.changes_hold:
        return obstacles
    kinematics, by_name = robot.bare.kinematics(posture), {one.name: one for one in obstacles}

    def handed(one: Obstacle, holder: str | None) -> Obstacle:
        old, new = (kinematics.placement(name or robot.root_link)[0] for name in (one.held_by, holder))
        return one.placed(np.linalg.solve(new, old @ one.placement), holder)

    if event.detach:
        by_name[event.detach] = handed(by_name[event.detach], None)
    if event.attach:
        one = by_name[event.attach.object]
        if supports := _supports(one, tuple(by_name.values()), robot.bare):
            one = replace(one, touch=(*one.touch, *supports))
        by_name[one.name] = handed(one, event.attach.to)
    return tuple(by_name.values())


@lru_cache(maxsize=4)
def _supports(lying: Obstacle, obstacles: tuple[Obstacle, ...], robot: Robot) -> list[str]:
    """What an object rests against, as far as no list says so yet. Once it is held, it may still touch those."""
    listed = {lying.name, *lying.allow, *lying.touch}
    others = [
        one
        for one in obstacles
        if not (lying.held_by or one.held_by or one.name in listed or lying.name in (*one.allow, *one.touch))
    ]
    if not others:
        return []
    pairs = np.column_stack([np.zeros(len(others), np.intp), np.arange(1, len(others) + 1)])
    world = World(robot, [solid_of(one, robot) for one in (lying, *others)], pairs)
    near = world.near(np.zeros(robot.size), np.full(len(world.owners), _RESTING)).pairs
    return [others[pair].name for pair in sorted(set(world.owners[near].tolist()))]


def _unit_body(shape: ObstacleShape) -> pin.Inertia:
    """Of one kilogram, in the shape's own axes. A mesh counts as its hull."""
    if isinstance(shape, Mesh):
        body = filled(shape.triangles.vertices, 1.0)
        return pin.Inertia(1.0, body.lever, body.inertia / body.mass)
    if isinstance(shape, Box):
        return pin.Inertia.FromBox(1.0, *shape.size)
    if isinstance(shape, Sphere):
        return pin.Inertia.FromSphere(1.0, shape.radius)
    assert isinstance(shape, Cylinder | Capsule)
    solid = pin.Inertia.FromCylinder if isinstance(shape, Cylinder) else pin.Inertia.FromCapsule
    return solid(1.0, shape.radius, shape.length)
