"""The collision shapes of a robot's links."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.robot import convex, urdf
from prioc_ros.robot.convex import Convex
from prioc_ros.robot.decomposition import convex_pieces
from prioc_ros.robot.kinematics import Frame, Kinematics
from prioc_ros.robot.meshes import Triangles, read_mesh
from prioc_ros.robot.model import Robot
from prioc_ros.robot.packages import find_mesh

# How far the pieces of a link's mesh may stand out from it, and how many it may have.
_LINK_TOLERANCE, _LINK_PIECES = 0.015, 4


@dataclass(frozen=True, eq=False)
class Solid:
    """One shape of the link or obstacle ``name``, at ``frame``. Its ``pieces`` are the shape, or cover its ``mesh``."""

    name: str
    frame: Frame
    pieces: tuple[Convex, ...]
    mesh: Triangles | None = None
    cloud: Any = None
    """The core's cloud of balls, in place of pieces."""
    motion: Array | None = None
    """Rows of a time and an offset."""

    @cached_property
    def core_pieces(self) -> list[Any]:
        """Every world that has this solid shares them."""
        if self.cloud is not None:
            return [core.Piece(self.cloud, self.motion)]
        where = self.frame.joint, self.frame.placement, self.motion
        return [core.Piece(one.kind, one.half, one.radius, one.vertices, one.placement, *where) for one in self.pieces]

    def placements(self, kinematics: Kinematics, times: Array) -> Array:
        """(postures, 4, 4): where it is in each posture, at that posture's time."""
        placements = kinematics.placement(self.frame).copy()
        if self.motion is not None:
            placements[:, :3, 3] += offsets_at(self.motion, times)
        return placements


def offsets_at(motion: Array, times: Array) -> Array:
    """(times, 3), from rows of a time and an offset."""
    return np.stack([np.interp(times, motion[:, 0], along) for along in motion.T[1:]], axis=-1)


class LinkSolids(NamedTuple):
    solids: tuple[Solid, ...]
    unread: Mapping[str, str]
    """For each link with a shape that cannot be used, why not."""
    parents: Mapping[str, str]
    """For each link, the nearest link towards the root that has a shape."""


def shifted(frame: Frame, placement: Array) -> Frame:
    return Frame(frame.joint, frame.placement.dot(placement), frame.moved_by)


@lru_cache(maxsize=8)
def link_solids(robot: Robot) -> LinkSolids:
    root = ElementTree.fromstring(robot.urdf)
    solids, unread = [], {}
    for name, link in urdf.by_name(root, "link").items():
        for part in link.findall("collision"):
            try:
                frame = shifted(robot.frame(name), urdf.origin(part).homogeneous)
                shape = collision_shape(robot, part)
            except InputError as error:
                unread[name] = error.cause
                continue
            if isinstance(shape, Triangles):
                solids.append(Solid(name, frame, convex_pieces(shape, _LINK_TOLERANCE, _LINK_PIECES), shape))
            elif shape.reach > 0:
                solids.append(Solid(name, frame, (shape,)))
    shaped = {solid.name for solid in solids} | set(unread)
    parents: dict[str, str] = {}
    for joint in urdf.descend(urdf.children(root), robot.root_link):
        parent = urdf.end_link(joint, "parent")
        parents[urdf.end_link(joint, "child")] = parent if parent in shaped else parents.get(parent, parent)
    return LinkSolids(tuple(solids), unread, parents)


def collision_shape(robot: Robot, part: Element) -> Convex | Triangles:
    """As `read_shape`, but the robot keeps each mesh that it has read."""
    element = part.find("geometry/*")
    if element is None or element.tag != "mesh":
        return read_shape(part, robot.source)
    if (key := (element.get("filename", ""), element.get("scale", ""))) not in robot.meshes:
        robot.meshes[key] = read_mesh(*mesh_file(element, robot.source))
    return robot.meshes[key]


def read_shape(part: Element, source: Path | None) -> Convex | Triangles:
    """The shape of a <collision> or a <visual>, about its own origin. ``source`` is the URDF's file."""
    element = part.find("geometry/*")
    if element is None:
        raise InputError(f"a <{part.tag}> has no geometry")
    if element.tag == "mesh":
        return read_mesh(*mesh_file(element, source))
    if element.tag == "box":
        return convex.box(_sizes(element, "size", 3))
    if element.tag == "sphere":
        return convex.capsule(*_sizes(element, "radius"))
    if element.tag in ("cylinder", "capsule"):
        build = convex.cylinder if element.tag == "cylinder" else convex.capsule
        return build(*_sizes(element, "radius"), *_sizes(element, "length"))
    raise InputError(f"the shape <{element.tag}> is not known")


def mesh_file(mesh: Element, source: Path | None) -> tuple[Path, Vector]:
    """The file and the scale of a <mesh>."""
    filename = mesh.get("filename", "")
    try:
        path = find_mesh(filename, source)
    except InputError as error:
        raise InputError(f"{filename}: {error.cause}") from None
    return path, tuple(urdf.numbers(mesh, ".", "scale", (1, 1, 1)))


def _sizes(element: Element, attribute: str, count: int = 1) -> Array:
    sizes = urdf.numbers(element, ".", attribute, -np.ones(count))
    if sizes.min() < 0:
        raise InputError(f"a <{element.tag}> needs a {attribute} that is not negative")
    return sizes
