"""From the shapes in MoveIt's messages to those of a problem file."""

import math
import tempfile
from typing import Any

import numpy as np
from shape_msgs import msg as shape_msgs

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.problem import Mesh, Points
from prioc_ros.ros.frames import position_and_rpy
from prioc_ros.ros.moveit.octomap import occupied_cells
from prioc_ros.tasks import Box, Cylinder, Plane, Sphere

Primitive = shape_msgs.SolidPrimitive
_DIMENSIONS = {Primitive.BOX: 3, Primitive.SPHERE: 1, Primitive.CYLINDER: 2, Primitive.CONE: 2}
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def obstacle_shape(message: Any, placement: Array, free_point: Array) -> Any:
    """Of a SolidPrimitive, Mesh, Plane or Octomap. A plane is solid on the side away from the ``free_point``."""
    if isinstance(message, Primitive):
        return primitive(message, placement)
    if isinstance(message, shape_msgs.Mesh):
        return _mesh(message, placement)
    if isinstance(message, shape_msgs.Plane):
        return _plane(message, placement, free_point)
    return _cells(message, placement)


def primitive(message: Any, placement: Array) -> Box | Cylinder | Sphere:
    """A cone becomes the cylinder round it."""
    if message.type not in _DIMENSIONS:
        raise InputError(f"a primitive is a box (1), a sphere (2), a cylinder (3) or a cone (4), not {message.type}")
    count, (center, rpy) = _DIMENSIONS[message.type], position_and_rpy(placement)
    sizes = validation.vector(list(message.dimensions)[:count], "dimensions", count)
    if message.type == Primitive.BOX:
        return Box(center=center, size=sizes, rpy=rpy)
    if message.type == Primitive.SPHERE:
        return Sphere(center=center, radius=sizes[0])
    return Cylinder(center=center, radius=sizes[1], length=sizes[0], rpy=rpy)


def _mesh(message: Any, placement: Array) -> Mesh:
    """Through a file, so that it is checked and welded as every mesh is."""
    vertices = np.array([(point.x, point.y, point.z) for point in message.vertices]).reshape(-1, 3)
    faces = np.array([triangle.vertex_indices for triangle in message.triangles], dtype=np.intp).reshape(-1, 3)
    if not len(faces) or faces.max() >= len(vertices):
        raise InputError(f"a mesh needs triangles between its {len(vertices)} vertices", "triangles")
    table = np.zeros(len(faces), _STL_TRIANGLE)
    table["corners"] = vertices[faces]
    with tempfile.NamedTemporaryFile(suffix=".stl") as file:
        file.write(bytes(80) + len(table).to_bytes(4, "little") + table.tobytes())
        file.flush()
        return Mesh(file.name, *position_and_rpy(placement))


def _plane(message: Any, placement: Array, free_point: Array) -> Plane:
    *normal, offset = validation.vector(message.coef.tolist(), "coef", 4)
    if not (size := math.hypot(*normal)):
        raise InputError("the first three are the plane's normal, and cannot all be 0", "coef")
    unit = placement[:3, :3] @ normal / size
    point = placement[:3, 3] - offset / size * unit
    return Plane(point=point.tolist(), normal=(unit if unit @ (free_point - point) >= 0 else -unit).tolist())


def _cells(message: Any, placement: Array) -> Points:
    """The ball round each occupied cell."""
    if message.id != "OcTree":
        raise InputError(f"expected 'OcTree', got {message.id!r}", "id")
    edge = validation.number(message.resolution, "resolution", least=1e-6, most=1.0)
    position, rpy = position_and_rpy(placement)
    cells = occupied_cells(message.data.tobytes(), message.binary)
    return Points(cells, edge * math.sqrt(3) / 2, position=position, rpy=rpy, scale=edge)
