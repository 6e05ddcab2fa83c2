"""The meshes of a problem as they were read, so that a wrong unit or scale shows."""

from xml.etree import ElementTree

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.problem.obstacle import Mesh
from prioc_ros.problem.problem import Problem
from prioc_ros.robot import urdf
from prioc_ros.robot.meshes import Triangles, read_mesh
from prioc_ros.robot.solids import mesh_file


def mesh_sizes(problem: Problem) -> list[str]:
    """A line for each collision mesh of the robot and each obstacle's mesh, with its size along its own axes."""
    lines = []
    for name, link in urdf.by_name(ElementTree.fromstring(problem.robot.urdf), "link").items():
        for mesh in link.iterfind("collision/geometry/mesh"):
            try:
                path, scale = mesh_file(mesh, problem.robot.source)
                lines.append(f"link {name}: {path}, {_size(read_mesh(path, scale))}")
            except InputError as error:
                lines.append(f"link {name}: not read: {error}")
    for obstacle in problem.obstacles:
        if isinstance(obstacle.shape, Mesh):
            lines.append(f"obstacle {obstacle.name}: {obstacle.shape.file}, {_size(obstacle.shape.triangles)}")
    return lines


def _size(mesh: Triangles) -> str:
    return f"{len(mesh.faces)} triangles, {' x '.join(f'{side:.4g}' for side in np.ptp(mesh.vertices, axis=0))} m"
