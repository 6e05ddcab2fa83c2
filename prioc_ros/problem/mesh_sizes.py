"""The meshes of a problem as they were read, so that a wrong unit or scale shows."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError
from prioc_ros.problem.obstacle import Mesh, Obstacle
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.meshes import Triangles, read_mesh
from prioc_ros.robot.solids import mesh_file


class MeshSize(NamedTuple):
    """The mesh of the link or the obstacle ``name``. Its ``size`` is in metres, scaled and along its own axes."""

    kind: str
    name: str
    file: str
    triangles: int = 0
    size: Vector = ()
    fault: str = ""
    """Why it was not read."""


def mesh_sizes(robot: Robot, obstacles: Sequence[Obstacle]) -> list[MeshSize]:
    """Of the robot's collision meshes, and then of the obstacles'."""
    sizes = []
    for name, link in urdf.by_name(ElementTree.fromstring(robot.urdf), "link").items():
        for mesh in link.iterfind("collision/geometry/mesh"):
            try:
                path, scale = mesh_file(mesh, robot.source)
                sizes.append(_measured("link", name, path, read_mesh(path, scale)))
            except InputError as error:
                sizes.append(MeshSize("link", name, mesh.get("filename", ""), fault=str(error)))
    for obstacle in obstacles:
        if isinstance(obstacle.shape, Mesh):
            sizes.append(_measured("obstacle", obstacle.name, obstacle.shape.file, obstacle.shape.triangles))
    return sizes


def _measured(kind: str, name: str, file: object, mesh: Triangles) -> MeshSize:
    return MeshSize(kind, name, str(file), len(mesh.faces), tuple(np.ptp(mesh.vertices, axis=0).tolist()))
