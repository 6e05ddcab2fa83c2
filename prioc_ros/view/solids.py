"""The robot and the obstacles as solids."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from prioc_ros import validation
from prioc_ros.arrays import Array, Indices
from prioc_ros.errors import InputError
from prioc_ros.problem import Mesh, Obstacle, Points
from prioc_ros.robot import Frame, Robot, urdf
from prioc_ros.robot.convex import DIRECTIONS, Kind, box
from prioc_ros.robot.meshes import Triangles, read_vertices
from prioc_ros.robot.solids import mesh_file, read_shape

_PLAIN_COLOR = (0.74, 0.77, 0.82)
OBSTACLE_COLOR, HELD_COLOR = (0.8, 0.64, 0.42), (0.85, 0.35, 0.2)
PATH_COLOR = "#a07840"
_ROD_SHARE, _PLANE_DEPTH = 0.025, 0.005
_MIDDLE_SAMPLES = 1000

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
    solids: list[Solid] = []
    unread: dict[str, str] = {}
    links = urdf.by_name(root, "link")
    for name, link in links.items():
        own: list[Solid] = []
        faults = []
        for kind in ("visual", "collision"):
            for part in [] if own else link.findall(kind):
                try:
                    own.append(_solid(robot, name, part, _color(part, materials), hulls))
                except InputError as error:
                    faults.append(error.cause)
        solids += own
        if faults and not own:
            unread[name] = faults[0]
    if unread:
        cause = next(iter(unread.values()))
        _log.warning(
            "these links are drawn as rods, since their shapes cannot be read (%s): %s.", cause, validation.some(unread)
        )
    return solids + _rods(robot, root, list(unread if solids else links))


def obstacle_solids(robot: Robot, obstacles: Sequence[Obstacle], center: Array, size: float) -> list[Solid]:
    """A mesh is drawn as its convex pieces, and a plane as a square of this ``size`` that lies nearest ``center``.

    They are where the shapes are given, before any motion. A cloud has none.
    """
    solids = []
    for obstacle in obstacles:
        if isinstance(obstacle.shape, Points):
            continue
        body, color = obstacle.solid(robot), HELD_COLOR if obstacle.held_by else OBSTACLE_COLOR
        for piece in body.pieces:
            if piece.kind == Kind.HALF_SPACE:
                x, y = np.linalg.solve(body.frame.placement, np.append(center, 1.0))[:2]
                depth = _PLANE_DEPTH * size
                points = box(np.array([size, size, depth])).outline() + np.array([x, y, -depth / 2])
            else:
                points = piece.outline()
            solids.append(_hull(body.frame, points, np.array(color)))
    return solids


def obstacle_path(obstacle: Obstacle) -> Array:
    """The corners of the line that its middle follows: a single point, if it stands still."""
    shape = obstacle.shape
    middle, rotation = shape.placement()
    if isinstance(shape, Mesh):
        middle = middle + rotation @ shape.triangles.vertices.mean(axis=0)
    elif isinstance(shape, Points) and len(shape.points):
        middle = np.median(shape.points[:: len(shape.points) // _MIDDLE_SAMPLES + 1], axis=0)
    return middle + obstacle.offsets_at([entry.time for entry in obstacle.motion] or 0.0)


def _solid(robot: Robot, link: str, part: Element, color: Array, hull: bool) -> Solid:
    """Raises InputError if the shape cannot be read."""
    placement, mesh = urdf.origin(part), part.find("geometry/mesh")
    if hull and mesh is not None:
        points = _outermost(read_vertices(*mesh_file(mesh, robot.source)))
    elif isinstance(shape := read_shape(part, robot.source), Triangles):
        vertices = shape.vertices @ placement.rotation.T + placement.translation
        return Solid(robot.frame(link), vertices, shape.faces, np.empty((0, 4)), color)
    else:
        points = shape.outline()
    try:
        return _hull(robot.frame(link), points @ placement.rotation.T + placement.translation, color)
    except QhullError:
        raise InputError("a shape has no volume") from None


def _outermost(vertices: Array) -> Array:
    """Those along even directions of the bounding box, which keep the outline with few faces."""
    stretched = vertices / np.maximum(np.ptp(vertices, axis=0), 1e-9)
    return vertices[np.unique([np.argmax(stretched @ direction) for direction in DIRECTIONS])]


def _color(part: Element, materials: dict[str | None, Element]) -> Array:
    material = part.find("material")
    if material is not None and not len(material):
        material = materials.get(material.get("name"))
    try:
        rgba = _PLAIN_COLOR if material is None else urdf.numbers(material, "color", "rgba", (*_PLAIN_COLOR, 1))
    except InputError:
        rgba = _PLAIN_COLOR
    # A colour near black would hide the shading.
    return np.clip(rgba[:3], 0.3, 1.0)


def _hull(frame: Frame, points: Array, color: Array) -> Solid:
    hull = ConvexHull(points)
    return Solid(frame, points, hull.simplices, hull.equations, color)


def _rods(robot: Robot, root: Element, links: list[str]) -> list[Solid]:
    own = set(robot.own_links)
    joints = [joint for joint in root.findall("joint") if urdf.end_link(joint, "parent") in own]
    offsets = [urdf.origin(joint).translation for joint in joints]
    radius = _ROD_SHARE * max(2.5 * np.linalg.norm(offsets, axis=1).max(), 0.2)
    ball = radius * DIRECTIONS[::3]
    rods = []
    for joint, offset in zip(joints, offsets, strict=True):
        parent, child = urdf.end_link(joint, "parent"), urdf.end_link(joint, "child")
        if parent in links:
            rods.append(_hull(robot.frame(parent), np.vstack([ball, ball + offset]), np.array(_PLAIN_COLOR)))
        if child in links and joint.get("type") != "fixed":
            rods.append(_hull(robot.frame(child), 1.5 * ball, 0.45 * np.array(_PLAIN_COLOR)))
    return rods
