"""Assimp's C interface. It is the copy that coal is linked to, and the library that RViz and MoveIt read meshes with.

coal's own loader is of no use here: it mixes up the vertices of nested nodes, drops units, and hides what was skipped.
"""

import ctypes
import inspect
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, Structure, c_char, c_char_p, c_float, c_int, c_uint, c_void_p
from functools import cache
from itertools import repeat
from typing import Any

import coal
import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError

_TRIANGULATE, _VALIDATE = 0x8, 0x400
_SETTINGS = (b"IMPORT_COLLADA_IGNORE_UP_DIRECTION", b"IMPORT_NO_SKELETON_MESHES")
# Assimp goes on after these, with only a line in its log. Its other complaints are about looks.
_LOSSES = re.compile(
    r"instanced node|format of node|find geometry|meter parameter|more than 3 vertices|not yet complete|were dropped"
    r"|Unable to parse|Failed to triangulate"
)
_LOG_PREFIX = re.compile(r"^\w+, +T\d+: |\$\$\$___magic___\$\$\$\.?")
# The log and the last error belong to the whole process.
_LOCK = threading.Lock()


# The leading fields of Assimp's structures, which are the same in its versions 5 and 6.
class _Face(Structure):
    _fields_ = (("size", c_uint), ("indices", ctypes.c_size_t))


class _Mesh(Structure):
    _fields_ = (
        ("kinds", c_uint),
        ("vertex_count", c_uint),
        ("face_count", c_uint),
        ("vertices", POINTER(c_float)),
        ("normals_colors_and_textures", c_void_p * 19),
        ("texture_sizes", c_uint * 8),
        ("faces", POINTER(_Face)),
    )


class _Node(Structure):
    _fields_ = (
        ("name", c_char * 1028),
        ("placement", c_float * 16),
        ("parent", c_void_p),
        ("child_count", c_uint),
        ("children", POINTER(c_void_p)),
        ("mesh_count", c_uint),
        ("meshes", POINTER(c_uint)),
    )


class _Scene(Structure):
    _fields_ = (("flags", c_uint), ("root", c_void_p), ("mesh_count", c_uint), ("meshes", POINTER(POINTER(_Mesh))))


_Listener = ctypes.CFUNCTYPE(None, c_char_p, c_void_p)


class _LogStream(Structure):
    _fields_ = (("listener", _Listener), ("user", c_void_p))


def read_corners(content: bytes, suffix: str, most: int) -> Array:
    """(triangles, 3 corners, 3) of all that a file's scene shows, in its own axes. Lines and points are left out.

    Raises InputError if Assimp refuses the file or skips a part of it, or if it has over ``most`` triangles.
    """
    with _imported(content, suffix) as scene:
        instances = [(scene.meshes[index].contents, placement) for index, placement in _instances(scene.root)]
        if (count := sum(mesh.face_count for mesh, _ in instances)) > most:
            raise InputError(f"has {count} triangles, and the limit is {most}. Simplify it")
        return np.concatenate([np.empty((0, 3, 3)), *(_corners(mesh, placement) for mesh, placement in instances)])


def _instances(root: int) -> Iterator[tuple[int, Array]]:
    waiting = [(root, np.eye(4))]
    while waiting:
        address, above = waiting.pop()
        node = _Node.from_address(address)
        placement = above @ np.reshape(node.placement, (4, 4))
        yield from ((index, placement) for index in node.meshes[: node.mesh_count])
        waiting += [(child, placement) for child in node.children[: node.child_count]]


def _corners(mesh: _Mesh, placement: Array) -> Array:
    if not (mesh.faces and mesh.vertices):
        return np.empty((0, 3, 3))
    faces = np.frombuffer(ctypes.string_at(mesh.faces, mesh.face_count * ctypes.sizeof(_Face)), np.dtype(_Face))
    addresses = faces["indices"][faces["size"] == 3].tolist()
    indices = np.frombuffer(b"".join(map(ctypes.string_at, addresses, repeat(12))), np.uint32).reshape(-1, 3)
    vertices = np.ctypeslib.as_array(mesh.vertices, (mesh.vertex_count, 3)) @ placement[:3, :3].T + placement[:3, 3]
    # A mirrored copy would be inside out.
    return vertices[indices[:, ::-1] if np.linalg.det(placement[:3, :3]) < 0 else indices]


@contextmanager
def _imported(content: bytes, suffix: str) -> Iterator[_Scene]:
    library, log = _library(), []
    stream = _LogStream(_Listener(lambda line, _: log.append(line)))
    with _LOCK:
        settings = library.aiCreatePropertyStore()
        for name in _SETTINGS:
            library.aiSetImportPropertyInteger(settings, name, 1)
        library.aiAttachLogStream(stream)
        try:
            hint = suffix.removeprefix(".").encode(errors="replace")
            # Only PLY's reader leaves its indices unchecked, and the check also refuses faults of lights and cameras.
            steps = _TRIANGULATE | (_VALIDATE if suffix == ".ply" else 0)
            scene = library.aiImportFileFromMemoryWithProperties(content, len(content), steps, hint, settings)
        finally:
            library.aiDetachLogStream(stream)
            library.aiReleasePropertyStore(settings)
        if not scene:
            raise InputError(f"holds no triangles that can be read: {_sentence(library.aiGetErrorString())}")
    try:
        for loss in filter(_LOSSES.search, map(_sentence, log)):
            raise InputError(f"cannot be read whole: {loss.removesuffix(' Skipping')}")
        yield scene.contents
    finally:
        library.aiReleaseImport(scene)


def _sentence(line: bytes) -> str:
    return " ".join(_LOG_PREFIX.sub("", line.decode(errors="replace")).split())[:200].rstrip(".")


@cache
def _library() -> Any:
    # A symbol is also looked up in the libraries that the opened one is linked to.
    library = ctypes.CDLL(inspect.getfile(coal.MeshLoader))
    for name, result, arguments in (
        ("aiCreatePropertyStore", c_void_p, []),
        ("aiSetImportPropertyInteger", None, [c_void_p, c_char_p, c_int]),
        ("aiReleasePropertyStore", None, [c_void_p]),
        ("aiAttachLogStream", None, [POINTER(_LogStream)]),
        ("aiDetachLogStream", c_int, [POINTER(_LogStream)]),
        ("aiImportFileFromMemoryWithProperties", POINTER(_Scene), [c_char_p, c_uint, c_uint, c_char_p, c_void_p]),
        ("aiGetErrorString", c_char_p, []),
        ("aiReleaseImport", None, [POINTER(_Scene)]),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library
