"""Convex pieces, of which every collision shape is made."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import coal
import numpy as np
import scipy

from prioc_ros.arrays import IDENTITY, Array

MAX_VERTICES = 160
_FLAT, _CLOSE_ENOUGH = 1e-5, 3e-4
_CORNERS = np.array([(x, y, z) for x in (-1.0, 1.0) for y in (-1.0, 1.0) for z in (-1.0, 1.0)])
_CIRCLE = np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.arange(48) * np.pi / 24])


def _spread_directions(count: int) -> Array:
    """Unit vectors on a Fibonacci spiral, which covers the sphere evenly."""
    height = (2 * np.arange(count) + 1) / count - 1
    angle = np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height])


DIRECTIONS = _spread_directions(300)


class Kind(IntEnum):
    BOX = 0
    CYLINDER = 1
    HULL = 2
    HALF_SPACE = 3


@dataclass(frozen=True, eq=False)
class Convex:
    """All points within ``radius`` of a core, which fits in the box ``±half`` about ``placement``.

    A sphere is a box of no size, and a capsule one of no width. A cylinder lies along z, a half space is z ≤ 0, and a
    hull has ``vertices``.
    """

    kind: Kind
    half: Array
    radius: float = 0.0
    placement: Array = field(default_factory=IDENTITY.copy)
    vertices: Array = field(default_factory=lambda: np.zeros((0, 3)))

    def moved(self, placement: Array) -> "Convex":
        return replace(self, placement=placement @ self.placement)

    @property
    def reach(self) -> float:
        """The radius of a sphere about the placement that holds it."""
        if self.kind == Kind.HULL:
            return float(np.linalg.norm(self.vertices, axis=1).max())
        return float(np.linalg.norm(self.half[1:] if self.kind == Kind.CYLINDER else self.half)) + self.radius

    def outline(self) -> Array:
        """Points on its surface whose hull nearly fills it. A half space has none."""
        if self.kind == Kind.HULL:
            points = self.vertices
        elif self.kind == Kind.CYLINDER:
            points = self.half * (_CIRCLE + np.array([[[0, 0, -1]], [[0, 0, 1]]]))
        else:
            points = np.unique((self.half * _CORNERS[:, None] + self.radius * DIRECTIONS).reshape(-1, 3), axis=0)
        return points.reshape(-1, 3) @ self.placement[:3, :3].T + self.placement[:3, 3]

    def geometry(self) -> Any:
        """The piece as coal takes it."""
        if self.kind == Kind.HALF_SPACE:
            return coal.Halfspace(np.array([0.0, 0.0, 1.0]), 0.0)
        if self.kind == Kind.CYLINDER:
            return coal.Cylinder(self.half[0], 2 * self.half[2])
        if self.kind == Kind.HULL:
            points, faces = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
            points.extend(list(self.vertices))
            corners = scipy.spatial.ConvexHull(self.vertices, qhull_options="QJ").simplices
            faces.extend([coal.Triangle(*face) for face in corners.tolist()])
            return coal.Convex(points, faces)
        if not self.radius:
            return coal.Box(*(2 * self.half))
        return coal.Capsule(self.radius, 2 * self.half[2]) if self.half[2] else coal.Sphere(self.radius)


def box(size: Array) -> Convex:
    return Convex(Kind.BOX, size / 2)


def capsule(radius: float, length: float = 0.0) -> Convex:
    return Convex(Kind.BOX, np.array([0.0, 0.0, length / 2]), radius)


def cylinder(radius: float, length: float) -> Convex:
    return Convex(Kind.CYLINDER, np.array([radius, radius, length / 2]))


def half_space() -> Convex:
    return Convex(Kind.HALF_SPACE, np.zeros(3))


def solid_hull(points: Array) -> "scipy.spatial.ConvexHull":
    """The hull of any points. Flat ones are given a little thickness."""
    centered = points - points.mean(axis=0)
    axes = np.linalg.eigh(centered.T @ centered)[1]
    for axis in axes.T[np.ptp(centered @ axes, axis=0) < _FLAT]:
        points = np.vstack([points - _FLAT * axis, points + _FLAT * axis])
    return scipy.spatial.ConvexHull(points, qhull_options="Qt Q12")


def hull(points: Array) -> Convex:
    """A piece of at most `MAX_VERTICES` that holds all the points."""
    whole = solid_hull(points)
    vertices = whole.points[whole.vertices]
    centered = vertices - vertices.mean(axis=0)
    principal = np.linalg.eigh(centered.T @ centered)[1]
    principal[:, 0] *= np.linalg.det(principal)
    axes = min(np.eye(3), principal, key=lambda axes: np.ptp(vertices @ axes, axis=0).prod())
    local = vertices @ axes
    if len(local) > MAX_VERTICES:
        local = _fewer(local)
    center = (local.min(axis=0) + local.max(axis=0)) / 2
    placement = np.eye(4)
    placement[:3, :3], placement[:3, 3] = axes, axes @ center
    return Convex(Kind.HULL, np.ptp(local, axis=0) / 2, 0.0, placement, local - center)


def _fewer(vertices: Array) -> Array:
    """The vertices that stick out furthest, moved outward until their hull holds the others."""
    stretched = vertices / np.ptp(vertices, axis=0)
    kept = np.unique((stretched @ np.vstack([_CORNERS, np.eye(3), -np.eye(3)]).T).argmax(axis=0))
    while True:
        part = solid_hull(vertices[kept])
        projections = part.equations[:, :3] @ vertices.T
        highest = projections.argmax(axis=1)
        heights = projections[np.arange(len(highest)), highest] + part.equations[:, 3]
        furthest = highest[np.argsort(-heights)[: min(32, MAX_VERTICES - len(kept))]]
        more = np.union1d(kept, furthest)
        if len(more) == len(kept) or heights.max() < _CLOSE_ENOUGH:
            break
        kept = more
    center = part.points.mean(axis=0)
    depths = -(part.equations[:, :3] @ center + part.equations[:, 3])
    return np.asarray(center + (part.points[part.vertices] - center) * (1 + (heights / depths).max()))
