"""Triangle meshes, as collision shapes."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import coal
import numpy as np

from prioc_ros.arrays import Array, Indices, Vector
from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes
from prioc_ros.robot import disk_cache, gltf
from prioc_ros.robot.assimp import read_corners
from prioc_ros.robot.mesh_spelling import plain_spelling

MAX_MESH_BYTES = 64 << 20
MAX_TRIANGLES = 500_000
FORMATS = (".stl", ".obj", ".dae", ".ply", *gltf.SUFFIXES)
_PICTURE_BYTES, _PICTURE_TRIANGLES = 1 << 30, 20_000_000
_arrived: "WeakValueDictionary[str, Triangles]" = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Triangles:
    """A surface. Where it is closed, it bounds a solid. Two are equal if their numbers are."""

    vertices: Array
    faces: Indices

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.vertices, self.faces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Triangles) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        numbers = np.asarray(self.vertices, "<f8").tobytes() + np.asarray(self.faces, "<i8").tobytes()
        return f"{len(self.vertices)}-{hashlib.sha256(numbers).hexdigest()}"

    @cached_property
    def corners(self) -> Array:
        """(faces, 3 corners, 3)"""
        return self.vertices[self.faces]

    @cached_property
    def geometry(self) -> Any:
        """The surface as coal takes it."""
        model = coal.BVHModelOBBRSS()
        model.beginModel(len(self.faces), len(self.vertices))
        model.addVertices(self.vertices)
        model.addTriangles(self.faces.astype(np.int64))
        model.endModel()
        return model

    def contains(self, point: Array) -> bool:
        """By the winding number, which small holes barely change (solid angles after Van Oosterom and Strackee)."""
        rays = self.corners - point
        a, b, c = (rays / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)).transpose(1, 0, 2)
        angles = np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
        return bool(abs(angles.sum()) > 0.98 * 2 * np.pi)


def _unpickled(vertices: Array, faces: Indices) -> Triangles:
    """Many problems that share a mesh share it in the other process too, with what is worked out from it."""
    mesh = Triangles(vertices, faces)
    return _arrived.setdefault(mesh.digest, mesh)


def read_mesh(path: Path, scale: Vector) -> Triangles:
    """The triangles in a file, in metres. Raises InputError unless all of them can be read."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path.name} is not a mesh file. Use one of: {', '.join(FORMATS)}")
    if not all(scale):
        raise InputError(f"a mesh cannot be scaled by 0, got {list(scale)}")
    if path.stat().st_size > MAX_MESH_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_MESH_BYTES >> 20} MiB. Simplify it")
    with _naming(path):
        versions = tuple((status.st_mtime_ns, status.st_size) for status in map(Path.stat, mesh_files(path)))
        return _read(path, tuple(scale), versions)


def read_vertices(path: Path, scale: Vector) -> Array:
    """The points alone, which are enough for a picture, of a larger file too, and in any format that Assimp reads."""
    with _naming(path):
        return _corners(_content(path, _PICTURE_BYTES), path.suffix, _PICTURE_TRIANGLES).reshape(-1, 3) * scale


def mesh_files(path: Path) -> list[Path]:
    """The file, and those that hold its data."""
    return [path, *gltf.buffer_files(path, read_bytes(path, MAX_MESH_BYTES))] if gltf.is_text(path) else [path]


@lru_cache(maxsize=128)
def _read(path: Path, scale: Vector, _versions: object) -> Triangles:
    content = _content(path, MAX_MESH_BYTES)
    key = (
        f"triangles {hashlib.sha256(content).hexdigest()} {path.suffix.lower()} {[*map(float, scale)]} {MAX_TRIANGLES}"
    )
    numbers = disk_cache.remembered(key, lambda: _merged(_corners(content, path.suffix, MAX_TRIANGLES) * scale))
    vertices, faces = np.split(numbers[1:].reshape(-1, 3), [int(numbers[0])])
    return Triangles(vertices.copy(), faces.astype(np.intp))


def _merged(corners: Array) -> Array:
    """How many different vertices there are, then those, and then the faces, turned outward."""
    corners = corners[np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any(axis=1)]
    if not len(corners):
        raise InputError("holds no triangles that have an area")
    vertices, merged = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    faces = merged.reshape(-1, 3)
    inside_out = np.linalg.det(corners - vertices.mean(axis=0)).sum() < 0
    return np.concatenate([[len(vertices)], vertices.ravel(), (faces[:, ::-1] if inside_out else faces).ravel()])


def _content(path: Path, most_bytes: int) -> bytes:
    """With the data that the file keeps in others."""
    if not (content := read_bytes(path, most_bytes)):
        raise InputError("holds no triangles: the file is empty")
    return gltf.self_contained(path, content, most_bytes) if path.suffix.lower() in gltf.SUFFIXES else content


@np.errstate(invalid="ignore", over="ignore")
def _corners(content: bytes, suffix: str, most_triangles: int) -> Array:
    if (suffix := suffix.lower()) in gltf.SUFFIXES:
        corners = read_corners(content, suffix, most_triangles) @ gltf.TO_Z_UP.T
    else:
        plain, faces = plain_spelling(content, suffix)
        corners = read_corners(plain, suffix, most_triangles)
        if len(corners) < faces:
            raise InputError(f"cannot be read whole: it has {faces} faces, and only {len(corners)} could be read")
    if not len(corners):
        raise InputError("holds no triangles that can be read")
    if not (np.abs(corners) < 1e9).all():
        raise InputError("has a vertex that is not a finite number")
    return corners


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error.source}: {error.cause}" if error.source else f"{path.name} {error.cause}") from None
