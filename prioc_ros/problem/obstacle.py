"""Things that the robot must not hit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import IDENTITY, Array, Vector
from prioc_ros.errors import InputError, under_key
from prioc_ros.files import PathLike
from prioc_ros.native import core
from prioc_ros.problem.cloud import POINTS_KEYS, Points
from prioc_ros.problem.shape_files import find_file, scale_factors
from prioc_ros.robot import Robot, convex
from prioc_ros.robot.decomposition import convex_pieces
from prioc_ros.robot.meshes import Triangles, read_mesh
from prioc_ros.robot.solids import Solid, offsets_at, shifted
from prioc_ros.tasks import Box, Capsule, Cylinder, Plane, Sphere

MAX_CLEARANCE = 1.0
MAX_DISPLACEMENTS = 10_000
# How far the pieces of a mesh may stand out from it, and how many it may have.
_MESH_TOLERANCE, _MESH_PIECES = 0.003, 48
_LONGEST_SLIDE, _TOOL_LENGTH = 10.0, 0.5
_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Mesh:
    """The triangles in ``file``, a path or a ``package://`` address, with the file's origin at ``position``.

    ``scale`` is one factor, or one for each axis: 0.001 for a file in millimetres. The mesh need not be convex.
    """

    file: PathLike
    position: Vector = _ZERO
    rpy: Vector = _ZERO
    scale: float | Vector = 1.0

    triangles: Triangles = field(init=False, repr=False)

    def __post_init__(self) -> None:
        validation.settle(self, "position", validation.vector)
        validation.settle(self, "rpy", validation.vector)
        scale = scale_factors(self.scale, "scale")
        with under_key("file"):
            path = find_file(self.file, ".")
            triangles = read_mesh(path, scale)
        for name, value in (("file", str(path)), ("scale", scale), ("triangles", triangles)):
            object.__setattr__(self, name, value)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.position), pin.rpy.rpyToMatrix(*self.rpy)


@dataclass(frozen=True)
class Displacement:
    """At ``time``, in the plan's seconds, an obstacle is ``offset`` metres from where its shape is given."""

    time: float
    offset: Vector

    def __post_init__(self) -> None:
        validation.settle(self, "time", validation.number, least=0.0)
        validation.settle(self, "offset", validation.vector)


ObstacleShape = Box | Capsule | Cylinder | Mesh | Plane | Points | Sphere
OBSTACLE_SHAPES: dict[str, type] = {
    kind.__name__.lower(): kind for kind in (Box, Capsule, Cylinder, Mesh, Plane, Points, Sphere)
}


def _displacement(value: object, key: str) -> Displacement:
    if isinstance(value, list | tuple):
        raise InputError("name its parts: {time: ..., offset: [x, y, z]}", key)
    return validation.record(value, key, Displacement)


def _motion(value: object, key: str) -> tuple[Displacement, ...]:
    if isinstance(value, list | tuple) and len(value) > MAX_DISPLACEMENTS:
        raise InputError(f"there are {len(value)} offsets, and the limit is {MAX_DISPLACEMENTS}", key)
    motion = validation.listed(value, key, _displacement)
    for index, (before, after) in enumerate(pairwise(motion), 1):
        if after.time <= before.time:
            raise InputError(f"the times must rise, but {after.time:g} follows {before.time:g}", f"{key}[{index}].time")
    return motion


_OPTIONS: dict[str, Callable[..., object]] = {
    "allow": partial(validation.listed, check=validation.text),
    "held_by": validation.text,
    "clearance": partial(validation.number, least=0.0, most=MAX_CLEARANCE),
    "motion": _motion,
    "touch": partial(validation.listed, check=validation.text),
    "mass": partial(validation.number, least=0.0),
}
_KEYS = dict.fromkeys(("name", *OBSTACLE_SHAPES, *_OPTIONS))


@dataclass(frozen=True)
class Obstacle:
    """A ``shape`` in the root link's frame, or in the frame that it is ``held_by`` and moves with.

    ``allow`` names the links and other obstacles that may touch it. ``clearance`` replaces the problem's, in metres.
    With a ``motion`` it moves straight from each offset to the next, and rests before the first and after the last.
    It may come to rest against the links and obstacles in ``touch``, but not sink into them.
    Its ``mass`` in kg is spread evenly through it, and counts while it is held.
    """

    name: str
    shape: ObstacleShape
    allow: Sequence[str] = ()
    held_by: str | None = None
    clearance: float | None = None
    motion: Sequence[Displacement] = ()
    touch: Sequence[str] = ()
    mass: float = 0.0

    def __post_init__(self) -> None:
        validation.settle(self, "name", validation.text)
        if not isinstance(self.shape, ObstacleShape):
            kinds = ", ".join(kind.__name__ for kind in OBSTACLE_SHAPES.values())
            hint = ". For a cloud, give Points(array)" if isinstance(self.shape, np.ndarray) else ""
            raise InputError(f"expected one of {kinds}, got {validation.describe(self.shape)}{hint}", "shape")
        validation.settle_changed(self, Obstacle, _OPTIONS)
        if both := [name for name in self.touch if name in self.allow]:
            raise InputError(f"{both[0]!r} is under allow too, which would let it sink in. List it only once", "touch")
        if self.held_by is not None and self.motion:
            raise InputError("what is held moves with its frame. Leave out motion or held_by", "motion")
        if self.held_by is not None:
            self.check_can_be_held("held_by")

    def check_can_be_held(self, key: str) -> None:
        if isinstance(self.shape, Points):
            raise InputError("a cloud cannot be held. Use a mesh, or a shape that encloses it", key)
        if isinstance(self.shape, Plane):
            raise InputError("a plane has no end, and cannot be held. Use a box", key)

    @property
    def placement(self) -> Array:
        """4 by 4: its centre and its axes, in the frame in which it is given."""
        placement = IDENTITY.copy()
        placement[:3, 3], placement[:3, :3] = self.shape.placement()
        return placement

    def placed(self, placement: Array, held_by: str | None) -> "Obstacle":
        """At this `placement` in the frame that it is ``held_by``, or in the root link's."""
        key, rpy = "position" if isinstance(self.shape, Mesh) else "center", pin.rpy.matrixToRpy(placement[:3, :3])
        vars(shape := copy(self.shape)).update({key: tuple(placement[:3, 3].tolist()), "rpy": tuple(rpy.tolist())})
        return replace(self, shape=shape, held_by=held_by)

    def moved(self, offset: Vector) -> "Obstacle":
        """With its shape ``offset`` metres further, in the frame in which that is given."""
        offset, shape = validation.vector(offset, "offset"), self.shape
        if isinstance(shape, Points):
            return replace(self, shape=Points(shape.points, shape.radius, position=offset))
        key = "position" if isinstance(shape, Mesh) else "point" if isinstance(shape, Plane) else "center"
        # A copy, since a mesh's file may be gone.
        vars(shape := copy(shape))[key] = validation.vector(np.add(getattr(shape, key), offset), "offset")
        return replace(self, shape=shape)

    def forgetting(self, names: Collection[str]) -> "Obstacle":
        """Without these in its ``allow`` and its ``touch``."""
        allow, touch = (tuple(name for name in own if name not in names) for own in (self.allow, self.touch))
        return self if (allow, touch) == (self.allow, self.touch) else replace(self, allow=allow, touch=touch)

    def offsets_at(self, times: ArrayLike) -> Array:
        """How far its ``motion`` has moved it at each of the times: (times, 3)."""
        motion = self._motion_rows() if self.motion else np.zeros((1, 4))
        return offsets_at(motion, np.atleast_1d(np.asarray(times, dtype=float)))

    def counted_from(self, time: float) -> "Obstacle":
        """With what is left of its ``motion`` at ``time``, on a clock that reads 0 then."""
        time = validation.number(time, "time", least=0.0)
        if not (self.motion and time):
            return self
        # Two times may round to one.
        ahead = {entry.time - time: entry.offset for entry in self.motion if entry.time > time}
        if self.motion[0].time <= time:
            ahead = {0.0: tuple(self.offsets_at(time)[0].tolist()), **ahead}
        return replace(self, motion=[Displacement(*entry) for entry in ahead.items()])

    def solid(self, robot: Robot) -> Solid:
        shape, motion = self.shape, self._motion_rows() if self.motion else None
        with under_key("held_by"):
            frame = shifted(robot.frame(self.held_by or robot.root_link), self.placement)
        if isinstance(shape, Points):
            return Solid(self.name, frame, (), cloud=_cloud(shape, robot, motion), motion=motion)
        if isinstance(shape, Mesh):
            pieces = convex_pieces(shape.triangles, _MESH_TOLERANCE, _MESH_PIECES)
            return Solid(self.name, frame, pieces, shape.triangles, motion=motion)
        if isinstance(shape, Box):
            piece = convex.box(np.array(shape.size))
        elif isinstance(shape, Cylinder):
            piece = convex.cylinder(shape.radius, shape.length)
        elif isinstance(shape, Plane):
            piece = convex.half_space()
        else:
            piece = convex.capsule(shape.radius, shape.length if isinstance(shape, Capsule) else 0.0)
        return Solid(self.name, frame, (piece,), motion=motion)

    def _motion_rows(self) -> Array:
        return np.array([(entry.time, *entry.offset) for entry in self.motion])


def _cloud(shape: Points, robot: Robot, motion: Array | None) -> Any:
    """Its tree is finest where the robot can go, so that stray points far away do not blur it."""
    tree, limits = robot.tree, robot.limits
    slides = np.abs(tree.body_positions(np.clip([limits.lower, limits.upper], -_LONGEST_SLIDE, _LONGEST_SLIDE)))
    reach = (
        np.linalg.norm(tree.placements[1:, :3, 3], axis=1).sum() + slides.max(axis=0)[tree.sliding].sum() + _TOOL_LENGTH
    )
    reach += 0.0 if motion is None else np.abs(motion[:, 1:]).max()
    return core.Cloud(shape.points, shape.radius, tree.placements[0, :3, 3], reach)


def obstacle(entry: object, key: str, folder: PathLike = ".") -> Obstacle:
    """An obstacle, or one from its keys in a problem file. A file's path is relative to ``folder``."""
    if isinstance(entry, Obstacle):
        return entry
    with under_key(key):
        given = validation.keys(entry, _KEYS, ["name"])
        kinds = [kind for kind in OBSTACLE_SHAPES if kind in given]
        if len(kinds) != 1:
            raise InputError(f"expected exactly one of: {', '.join(OBSTACLE_SHAPES)}")
        options = {name: given[name] for name in _OPTIONS if given.get(name) is not None}
        return Obstacle(given["name"], _shape(given[kinds[0]], kinds[0], folder), **options)


def _shape(fields: object, key: str, folder: PathLike) -> Any:
    kind = OBSTACLE_SHAPES[key]
    if kind in (Mesh, Points) and isinstance(fields, Mapping) and "file" in fields:
        with under_key(f"{key}.file"):
            fields = {**fields, "file": find_file(fields["file"], folder)}
    if kind in (Mesh, Points) and isinstance(fields, str):
        raise InputError(f"a file's name belongs under a key: write {key}: {{file: ...}}", key)
    if kind is not Points or isinstance(fields, Points):
        return validation.record(fields, key, kind)
    with under_key(key):
        if isinstance(fields, list | np.ndarray):
            raise InputError("the points belong under a key: write points: {points: ...}")
        given = validation.keys(fields, POINTS_KEYS)
        if isinstance(given.get("points"), str):
            raise InputError("expected a list of points. A file's name belongs under file", "points")
        return Points(**given)
