"""A planning scene, changed by messages as MoveIt changes its own."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject, PlanningScene, RobotState

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.ros.frames import Frames, placement_of

OCTOMAP = "<octomap>"
_SHAPE_FIELDS = {"primitives": "primitive_poses", "meshes": "mesh_poses", "planes": "plane_poses"}


class Place(NamedTuple):
    link: str
    placement: Array

    def then(self, placement: Array) -> "Place":
        return Place(self.link, self.placement @ placement)


@dataclass(frozen=True, eq=False)
class Body:
    """An object of the scene. Its ``parts`` are shapes' messages, each with its placement in the body."""

    place: Place
    parts: tuple[tuple[Any, Array], ...] = ()
    subframes: Mapping[str, Array] = field(default_factory=dict)
    is_held: bool = False
    touch_links: tuple[str, ...] = ()
    fault: InputError | None = None
    """Why its message could not be used. MoveIt would drop it and plan through it."""


class Scene:
    def __init__(self, robot: Robot, frames: Frames) -> None:
        self._robot, self._frames = robot, frames
        self._posture: dict[str, float] = {}
        self._clear()

    def after(self, message: Any, measured: Array | None) -> "Scene":
        """A new scene, from a PlanningScene, a RobotState, a CollisionObject or an AttachedCollisionObject."""
        scene = copy(self)
        scene.bodies = dict(self.bodies)
        if measured is not None:
            scene._posture = dict(zip(self._robot.joint_names, measured.tolist(), strict=True))
        changes: dict[type, Callable[[Any], None]] = {
            PlanningScene: scene._set_scene,
            RobotState: scene._set_state,
            CollisionObject: scene._set_object,
            AttachedCollisionObject: scene._set_attached,
        }
        changes[type(message)](message)
        return scene

    def place_of(self, frame: str) -> Place:
        """Of a link, an object, an object's subframe, the world or a frame of tf."""
        robot, frame = self._robot, frame.lstrip("/") or self._robot.semantics.world or self._robot.mounted_link
        name, _, subframe = frame.rpartition("/")
        if frame in robot.own_links:
            return Place(frame, np.eye(4))
        if frame in self.bodies:
            return self.bodies[frame].place
        if name in self.bodies and subframe in self.bodies[name].subframes:
            return self.bodies[name].place.then(self.bodies[name].subframes[subframe])
        if frame == robot.semantics.world and self._anchor is not None:
            return Place(robot.mounted_link, np.linalg.inv(placement_of(self._anchor)))
        return Place(robot.mounted_link, np.linalg.inv(self._in_root(robot.mounted_link)) @ self._in_root(frame))

    def allows(self, one: str, other: str) -> bool:
        """Whether the matrix lets these objects or links collide."""
        if (entry := self._entries.get((one, other))) is not None:
            return entry
        defaults = [self._defaults[name] for name in (one, other) if name in self._defaults]
        return bool(defaults) and all(defaults)

    def _clear(self) -> None:
        self.bodies: dict[str, Body] = {}
        self.paddings: Mapping[str, float] = {}
        self.scales: Mapping[str, float] = {}
        self._entries: Mapping[tuple[str, str], bool] = {}
        self._defaults: Mapping[str, bool] = {}
        self._anchor: Any = None
        """The transform of the virtual joint, if that is not fixed."""

    def _set_scene(self, message: Any) -> None:
        if not message.is_diff:
            self._clear()
        self._set_state(message.robot_state)
        if (matrix := message.allowed_collision_matrix).entry_names or matrix.default_entry_names:
            self._entries = {
                (one, other): bool(is_allowed)
                for one, row in zip(matrix.entry_names, matrix.entry_values, strict=False)
                for other, is_allowed in zip(matrix.entry_names, row.enabled, strict=False)
            }
            self._defaults = dict(zip(matrix.default_entry_names, matrix.default_entry_values, strict=False))
        self.paddings = {**self.paddings, **{entry.link_name: entry.padding for entry in message.link_padding}}
        self.scales = {**self.scales, **{entry.link_name: entry.scale for entry in message.link_scale}}
        for entry in message.world.collision_objects:
            self._set_object(entry)
        if (cells := message.world.octomap).octomap.data:
            with self._keeping_faults(OCTOMAP):
                place = self.place_of(cells.header.frame_id).then(placement_of(cells.origin))
                self.bodies[OCTOMAP] = Body(self._seen_from(None, place), ((cells.octomap, np.eye(4)),))
        elif cells.octomap.id:
            self.bodies.pop(OCTOMAP, None)

    def _set_state(self, state: Any) -> None:
        joints, virtual = state.joint_state, state.multi_dof_joint_state
        self._posture = self._posture | dict(zip(joints.name, joints.position, strict=False))
        for name, transform in zip(virtual.joint_names, virtual.transforms, strict=False):
            if name == self._robot.semantics.virtual_joint:
                self._anchor = transform
        if joints.name and not state.is_diff:
            self.bodies = {name: body for name, body in self.bodies.items() if not body.is_held}
        for entry in state.attached_collision_objects:
            self._set_attached(entry)

    def _set_object(self, message: Any) -> None:
        name, old = message.id, self.bodies.get(message.id)
        if message.operation == CollisionObject.REMOVE:
            gone = {name} if name else self.bodies.keys() - {OCTOMAP}
            gone = {one for one in gone if one in self.bodies and not self.bodies[one].is_held}
            self.bodies = {one: body for one, body in self.bodies.items() if one not in gone}
            self._entries = {pair: entry for pair, entry in self._entries.items() if gone.isdisjoint(pair)}
        elif old is None or not old.is_held:
            with self._keeping_faults(name):
                self.bodies[name] = self._changed(old, message, None)

    def _set_attached(self, message: Any) -> None:
        entry, link = message.object, message.link_name
        if entry.operation == CollisionObject.REMOVE:
            for name, body in list(self.bodies.items()):
                if body.is_held and entry.id in ("", name) and link in ("", body.place.link):
                    with self._keeping_faults(name):
                        self.bodies[name] = replace(body, place=self._seen_from(None, body.place), is_held=False)
            return
        with self._keeping_faults(entry.id):
            self._robot.frame(link)
            old, touch_links = self.bodies.get(entry.id), tuple(message.touch_links)
            if old is not None and entry.operation == CollisionObject.ADD and not _parts(entry):
                body = replace(old, place=self._seen_from(link, old.place))
            else:
                body = self._changed(old, entry, link)
                touch_links += body.touch_links
            self.bodies[entry.id] = replace(body, is_held=True, touch_links=touch_links)

    def _changed(self, old: Body | None, message: Any, link: str | None) -> Body:
        """The object after an ADD, an APPEND or a MOVE, on this ``link`` or else on the base."""
        place = self._seen_from(link, self.place_of(message.header.frame_id).then(placement_of(message.pose)))
        if message.operation == CollisionObject.MOVE and old is not None:
            poses = [placement_of(pose) for key in _SHAPE_FIELDS.values() for pose in getattr(message, key)]
            if poses and len(poses) != len(old.parts):
                raise InputError(f"it has {len(old.parts)} shapes, and its move has {len(poses)} poses")
            moved = tuple((shape, pose) for (shape, _), pose in zip(old.parts, poses, strict=False))
            return replace(old, place=place, parts=moved or old.parts)
        if not (parts := _parts(message)):
            raise InputError("no message has given its shape")
        subframes = dict(zip(message.subframe_names, map(placement_of, message.subframe_poses), strict=False))
        if len(parts) == 1 and np.array_equal(placement_of(message.pose), np.eye(4)):
            # MoveIt takes the pose of a lone shape for the object's.
            place, parts = place.then(parts[0][1]), ((parts[0][0], np.eye(4)),)
        if message.operation != CollisionObject.APPEND or old is None:
            return Body(place, parts, subframes)
        kept = self._seen_from(link, old.place)
        shift = np.linalg.inv(kept.placement) @ place.placement
        parts = (*old.parts, *((shape, shift @ pose) for shape, pose in parts))
        subframes = {**old.subframes, **{name: shift @ pose for name, pose in subframes.items()}}
        return replace(old, place=kept, parts=parts, subframes=subframes)

    def _seen_from(self, link: str | None, place: Place) -> Place:
        ground = self._robot.root_link if self._robot.base_joints else self._robot.mounted_link
        if (link := link or ground) == place.link:
            return place
        return Place(link, np.linalg.inv(self._in_root(link)) @ self._in_root(place.link) @ place.placement)

    def _in_root(self, frame: str) -> Array:
        posture = np.array([self._posture.get(name, np.nan) for name in self._robot.joint_names])
        return self._frames.placement(frame, self._robot, posture if np.isfinite(posture).all() else None)

    @contextmanager
    def _keeping_faults(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.bodies[name] = Body(Place(self._robot.mounted_link, np.eye(4)), fault=error)


def _parts(message: Any) -> tuple[tuple[Any, Array], ...]:
    parts = []
    for shapes, poses in _SHAPE_FIELDS.items():
        for shape, pose in zip_longest(getattr(message, shapes), getattr(message, poses)):
            if shape is None:
                raise InputError(f"there are more of these than {shapes}", poses)
            parts.append((shape, np.eye(4) if pose is None else placement_of(pose)))
    return tuple(parts)
