"""Things that the robot must not hit."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError, under_key
from prioc_ros.files import PathLike
from prioc_ros.robot import Robot, convex, find_mesh
from prioc_ros.robot.decomposition import convex_pieces
from prioc_ros.robot.meshes import Triangles, read_mesh
from prioc_ros.robot.solids import Solid, shifted
from prioc_ros.tasks import Box, Capsule, Cylinder, Plane, Sphere

MAX_CLEARANCE = 1.0
# How far the pieces of a mesh may stand out from it, and how many it may have.
_MESH_TOLERANCE, _MESH_PIECES = 0.003, 48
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
        scale = _scale(self.scale, "scale")
        with under_key("file"):
            path = _find(self.file, ".")
            triangles = read_mesh(path, scale)
        for name, value in (("file", str(path)), ("scale", scale), ("triangles", triangles)):
            object.__setattr__(self, name, value)

    def placement(self) -> tuple[Array, Array]:
        return np.array(self.position), pin.rpy.rpyToMatrix(*self.rpy)


ObstacleShape = Box | Capsule | Cylinder | Mesh | Plane | Sphere
OBSTACLE_SHAPES: dict[str, type] = {
    kind.__name__.lower(): kind for kind in (Box, Capsule, Cylinder, Mesh, Plane, Sphere)
}
_OPTIONS = ("allow", "held_by", "clearance")


@dataclass(frozen=True)
class Obstacle:
    """A ``shape`` in the root link's frame, or in the frame that it is ``held_by`` and moves with.

    ``allow`` names the links and other obstacles that may touch it. ``clearance`` replaces the problem's, in metres.
    """

    name: str
    shape: ObstacleShape
    allow: Sequence[str] = ()
    held_by: str | None = None
    clearance: float | None = None

    def __post_init__(self) -> None:
        validation.settle(self, "name", validation.text)
        if not isinstance(self.shape, tuple(OBSTACLE_SHAPES.values())):
            kinds = ", ".join(kind.__name__ for kind in OBSTACLE_SHAPES.values())
            raise InputError(f"expected one of {kinds}, got {validation.describe(self.shape)}", "shape")
        validation.settle(self, "allow", validation.listed, validation.text)
        validation.settle_optional(self, "held_by", validation.text)
        validation.settle_optional(self, "clearance", validation.number, least=0.0, most=MAX_CLEARANCE)
        if self.held_by is not None and isinstance(self.shape, Plane):
            raise InputError("a plane has no end, and cannot be held. Use a box", "held_by")

    def solid(self, robot: Robot) -> Solid:
        shape, placement = self.shape, np.eye(4)
        placement[:3, 3], placement[:3, :3] = shape.placement()
        with under_key("held_by"):
            frame = shifted(robot.frame(self.held_by or robot.root_link), placement)
        if isinstance(shape, Mesh):
            pieces = convex_pieces(shape.triangles, _MESH_TOLERANCE, _MESH_PIECES)
            return Solid(self.name, frame, pieces, shape.triangles)
        if isinstance(shape, Box):
            piece = convex.box(np.array(shape.size))
        elif isinstance(shape, Cylinder):
            piece = convex.cylinder(shape.radius, shape.length)
        elif isinstance(shape, Plane):
            piece = convex.half_space()
        else:
            piece = convex.capsule(shape.radius, shape.length if isinstance(shape, Capsule) else 0.0)
        return Solid(self.name, frame, (piece,))


def obstacle(entry: object, key: str, folder: PathLike = ".") -> Obstacle:
    """An obstacle, or one from its keys in a problem file. A mesh's path is relative to ``folder``."""
    if isinstance(entry, Obstacle):
        return entry
    with under_key(key):
        given = validation.keys(entry, ("name", *OBSTACLE_SHAPES, *_OPTIONS), ["name"])
        kinds = [kind for kind in OBSTACLE_SHAPES if kind in given]
        if len(kinds) != 1:
            raise InputError(f"expected exactly one of: {', '.join(OBSTACLE_SHAPES)}")
        fields = given[kinds[0]]
        if kinds == ["mesh"] and isinstance(fields, Mapping) and "file" in fields:
            with under_key("mesh.file"):
                fields = {**fields, "file": _find(fields["file"], folder)}
        options = {name: given[name] for name in _OPTIONS if given.get(name) is not None}
        return Obstacle(given["name"], validation.record(fields, kinds[0], OBSTACLE_SHAPES[kinds[0]]), **options)


def _find(file: object, folder: PathLike) -> Path:
    written = validation.path_text(file)
    try:
        return find_mesh(os.path.expanduser(written), Path(folder).absolute() / "problem")  # noqa: PTH111
    except InputError as error:
        raise InputError(f"{written}: {error.cause}") from None


def _scale(value: object, key: str) -> Vector:
    several = isinstance(value, list | tuple | np.ndarray)
    factors = validation.vector(value, key) if several else (validation.number(value, key),) * 3
    if not all(factors):
        raise InputError("a mesh cannot be scaled by 0", key)
    return factors
