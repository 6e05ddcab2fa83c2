"""Meshes for other programs. Their readers differ from ours, and they should show the shape that was planned with."""

import hashlib
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes, replacing
from prioc_ros.robot import gltf
from prioc_ros.robot.assimp import read_corners
from prioc_ros.robot.meshes import MAX_MESH_BYTES, MAX_TRIANGLES, Triangles, read_mesh

_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def file_for_rviz(path: Path) -> Path:
    """The file itself, which another computer may have too, if Assimp alone reads it as we do; or else a copy."""
    mesh = read_mesh(path, (1.0, 1.0, 1.0))
    # Only RViz's later releases turn glTF upright.
    return path if path.suffix.lower() not in gltf.SUFFIXES and _reads_alike(path, mesh) else stl_copy(mesh)


@lru_cache(maxsize=128)
def _reads_alike(path: Path, mesh: Triangles) -> bool:
    try:
        points = read_corners(read_bytes(path, MAX_MESH_BYTES), path.suffix.lower(), MAX_TRIANGLES).reshape(-1, 3)
    except InputError:
        return False
    return np.array_equal(np.unique(points, axis=0), mesh.vertices)


@lru_cache(maxsize=128)
def stl_copy(mesh: Triangles) -> Path:
    """The mesh as binary STL, which all programs read alike. It lasts as long as this process."""
    faces = np.zeros(len(mesh.faces), _STL_FACE)
    normals = np.cross(mesh.corners[:, 1] - mesh.corners[:, 0], mesh.corners[:, 2] - mesh.corners[:, 0])
    faces["normal"], faces["corners"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), mesh.corners
    content = bytes(80) + len(faces).to_bytes(4, "little") + faces.tobytes()
    # Viewers remember a mesh by its name.
    path = Path(_folder().name, f"{hashlib.sha256(content).hexdigest()[:16]}.stl")
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return path


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="prioc-meshes-")
