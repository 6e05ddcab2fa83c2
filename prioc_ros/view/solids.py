"""The robot and the obstacles as solids."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import coal
import numpy as np
from scipy.spatial import ConvexHull

from prioc_ros.arrays import Array, Indices
from prioc_ros.errors import InputError
from prioc_ros.problem import Obstacle
from prioc_ros.robot import Frame, Robot, find_mesh, urdf
from prioc_ros.robot.convex import Kind
from prioc_ros.robot.meshes import file_unit, read_mesh

_PLAIN_COLOR = (0.74, 0.77, 0.82)
OBSTACLE_COLOR, HELD_COLOR = (0.8, 0.64, 0.42), (0.85, 0.35, 0.2)
_ROD_SHARE = 0.025

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Solid:
    """A body that is fixed in ``frame``: its triangles, and if it is a hull their planes n · x + d = 0 as (n, d)."""

    frame: Frame
    vertices: Array
    triangles: Indices
    planes: Array
    color: Array


def robot_solids(robot: Robot, hulls: bool = True) -> list[Solid]:
    """Each link's visual shapes, or else its collision shapes, with a mesh drawn as its convex hull if ``hulls``.

    A link whose shapes cannot be read, and every link of a robot without any, is drawn as rods between its joints.
    """
    root = ElementTree.fromstring(robot.urdf)
    materials = {material.get("name"): material for material in root.iter("material") if len(material)}
    solids, unread = [], []
    links = urdf.by_name(root, "link")
    for name, link in links.items():
        own: list[Solid] = []
        for kind in ("visual", "collision"):
            parts = [] if own else link.findall(kind)
            own += [solid for part in parts if (solid := _solid(robot, name, part, materials, hulls))]
        solids += own
        if not own and link.find("*/geometry") is not None:
            unread.append(name)
    if unread:
        _log.warning("these links are drawn as rods, since their shapes cannot be read: %s.", ", ".join(unread))
    return solids + _rods(robot, root, unread if solids else list(links))


def obstacle_solids(robot: Robot, obstacles: Sequence[Obstacle], center: Array, size: float) -> list[Solid]:
    """A mesh is drawn as its convex pieces, and a plane as a square of this ``size`` that lies nearest ``center``."""
    solids = []
    for obstacle in obstacles:
        body, color = obstacle.solid(robot), HELD_COLOR if obstacle.held_by else OBSTACLE_COLOR
        for piece in body.pieces:
            if piece.kind == Kind.HALF_SPACE:
                nearest = np.linalg.solve(body.frame.placement, np.append(center, 1.0))[:3] * (1, 1, 0)
                points = nearest + size * (_CORNERS - (0, 0, 0.5)) * (1, 1, 0.005)
            elif piece.kind == Kind.HULL:
                points = piece.vertices @ piece.placement[:3, :3].T + piece.placement[:3, 3]
            elif piece.kind == Kind.CYLINDER:
                points = (piece.half * (_CIRCLE + np.array([[[0, 0, -1]], [[0, 0, 1]]]))).reshape(-1, 3)
            else:
                points = np.unique(
                    (2 * piece.half * _CORNERS[:, None] + piece.radius * _DIRECTIONS).reshape(-1, 3), axis=0
                )
            solids.append(_hull(body.frame, points, np.array(color)))
    return solids


def _solid(robot: Robot, link: str, part: Element, materials: dict[str | None, Element], hull: bool) -> Solid | None:
    try:
        placement = urdf.origin(part)
        if not hull and (shape := part.find("geometry/mesh")) is not None:
            scale = tuple(urdf.numbers(shape, ".", "scale", (1, 1, 1)))
            mesh = read_mesh(find_mesh(shape.get("filename", ""), robot.source), scale)
            vertices = mesh.vertices @ placement.rotation.T + placement.translation
            return Solid(robot.frame(link), vertices, mesh.faces, np.empty((0, 4)), _color(part, materials))
        points = _points(robot, part) @ placement.rotation.T + placement.translation
        return _hull(robot.frame(link), points, _color(part, materials))
    except (ValueError, RuntimeError):
        return None


def _points(robot: Robot, part: Element) -> Array:
    """Points whose hull is the shape. Raises ValueError or RuntimeError if it cannot be read."""
    shape = part.find("geometry/*")
    if shape is None:
        raise InputError("it has no geometry")
    radius, length = urdf.scalar(shape, ".", "radius"), urdf.scalar(shape, ".", "length")
    ends = np.array([[0, 0, -length / 2], [0, 0, length / 2]])[:, None]
    if shape.tag == "box":
        return _CORNERS * urdf.numbers(shape, ".", "size", (0, 0, 0))
    if shape.tag == "cylinder":
        return (radius * _CIRCLE + ends).reshape(-1, 3)
    if shape.tag in ("sphere", "capsule"):
        return np.unique((radius * _DIRECTIONS + ends).reshape(-1, 3), axis=0)
    path = find_mesh(shape.get("filename", ""), robot.source)
    vertices = (
        np.array(coal.MeshLoader().load(str(path)).vertices())
        * file_unit(path)
        * urdf.numbers(shape, ".", "scale", (1, 1, 1))
    )
    # The outermost vertices along even directions of the bounding box keep the outline with few faces.
    stretched = vertices / np.maximum(np.ptp(vertices, axis=0), 1e-9)
    return vertices[np.unique([np.argmax(stretched @ direction) for direction in _DIRECTIONS])]


def _color(part: Element, materials: dict[str | None, Element]) -> Array:
    material = part.find("material")
    if material is not None and not len(material):
        material = materials.get(material.get("name"))
    try:
        rgba = _PLAIN_COLOR if material is None else urdf.numbers(material, "color", "rgba", (*_PLAIN_COLOR, 1))
    except InputError:
        rgba = _PLAIN_COLOR
    # Pure black would hide the shading.
    return np.clip(rgba[:3], 0.15, 1.0)


def _hull(frame: Frame, points: Array, color: Array) -> Solid:
    hull = ConvexHull(points)
    return Solid(frame, points, hull.simplices, hull.equations, color)


def _rods(robot: Robot, root: Element, links: list[str]) -> list[Solid]:
    joints = root.findall("joint")
    offsets = [urdf.origin(joint).translation for joint in joints]
    radius = _ROD_SHARE * max(2.5 * np.linalg.norm(offsets, axis=1).max(), 0.2)
    ball = radius * _DIRECTIONS[::3]
    rods = []
    for joint, offset in zip(joints, offsets, strict=True):
        parent, child = urdf.end_link(joint, "parent"), urdf.end_link(joint, "child")
        if parent in links:
            rods.append(_hull(robot.frame(parent), np.vstack([ball, ball + offset]), np.array(_PLAIN_COLOR)))
        if child in links and joint.get("type") != "fixed":
            rods.append(_hull(robot.frame(child), 1.5 * ball, 0.45 * np.array(_PLAIN_COLOR)))
    return rods


def _spread_directions(count: int) -> Array:
    """Unit vectors on a Fibonacci spiral, which covers the sphere evenly."""
    height = (2 * np.arange(count) + 1) / count - 1
    angle = np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height])


_DIRECTIONS = _spread_directions(300)
_CIRCLE = np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.arange(48) * np.pi / 24])
_CORNERS = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)])
