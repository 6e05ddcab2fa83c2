"""Triangle meshes, as collision shapes."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import coal
import numpy as np

from prioc_ros.arrays import Array, Indices, Vector
from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes

MAX_MESH_BYTES = 64 << 20
MAX_TRIANGLES = 500_000
_FORMATS = (".stl", ".obj", ".dae", ".ply")
_COLLADA_UNIT = re.compile(rb"""<unit\s[^>]*?\bmeter\s*=\s*["']\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)""")


@dataclass(frozen=True, eq=False)
class Triangles:
    """A surface. Where it is closed, it bounds a solid."""

    vertices: Array
    faces: Indices

    def __reduce__(self) -> tuple[Any, ...]:
        return Triangles, (self.vertices, self.faces)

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


def read_mesh(path: Path, scale: Vector) -> Triangles:
    """The triangles in a file. Raises InputError if it holds none."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path.name} is not a mesh file. Use one of: {', '.join(_FORMATS)}")
    if not all(scale):
        raise InputError(f"a mesh cannot be scaled by 0, got {list(scale)}")
    status = path.stat()
    if status.st_size > MAX_MESH_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_MESH_BYTES >> 20} MiB. Simplify it")
    return _read(path, tuple(scale), (status.st_mtime_ns, status.st_size))


def read_vertices(path: Path, scale: Vector) -> Array:
    """The points alone, of a file in any format that coal reads. That is quicker, and enough for a picture."""
    return _vertices(_load(path), path, scale)


def _load(path: Path) -> Any:
    try:
        model = coal.MeshLoader().load(str(path))
    except (ValueError, RuntimeError, MemoryError):
        model = None
    if model is None or not model.num_tris:
        raise InputError(f"{path.name} holds no triangles that can be read")
    return model


def _vertices(model: Any, path: Path, scale: Vector) -> Array:
    points = np.array(model.vertices()).reshape(-1, 3) * scale * file_unit(path)
    if not (np.abs(points) < 1e9).all():
        raise InputError(f"{path.name} has a vertex that is not a finite number")
    return points


def file_unit(path: Path) -> float:
    """The metres in a unit of the file. Only COLLADA states them, and coal's loader leaves that out."""
    stated = path.suffix.lower() == ".dae" and _COLLADA_UNIT.search(read_bytes(path, MAX_MESH_BYTES))
    return (float(stated[1]) or 1.0) if stated else 1.0


@lru_cache(maxsize=128)
def _read(path: Path, scale: Vector, _version: tuple[int, int]) -> Triangles:
    content = read_bytes(path, MAX_MESH_BYTES)
    # A text STL that was cut short would be read as far as it goes, and the rest of the shape would be missing.
    if path.suffix.lower() == ".stl" and b"endfacet" in content[:2000] and b"endsolid" not in content[-2000:]:
        raise InputError(f"{path.name} is incomplete: it does not end with 'endsolid'")
    model = _load(path)
    if model.num_tris > MAX_TRIANGLES:
        raise InputError(f"{path.name} has {model.num_tris} triangles, and the limit is {MAX_TRIANGLES}. Simplify it")
    vertices, merged = np.unique(_vertices(model, path, scale), axis=0, return_inverse=True)
    triangles = map(model.tri_indices, range(model.num_tris))
    faces = merged.ravel()[np.array([(corner[0], corner[1], corner[2]) for corner in triangles])]
    inside_out = np.linalg.det(vertices[faces] - vertices.mean(axis=0)).sum() < 0
    return Triangles(vertices, np.ascontiguousarray(faces[:, ::-1] if inside_out else faces))
