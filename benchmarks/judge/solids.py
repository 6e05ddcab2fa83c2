"""Shapes as coal has them, and whether two of them come within a margin."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
import trimesh

PRIMITIVES = {
    "box": lambda keys: coal.Box(*keys["size"]),
    "capsule": lambda keys: coal.Capsule(keys["radius"], keys["length"]),
    "cylinder": lambda keys: coal.Cylinder(keys["radius"], keys["length"]),
    "sphere": lambda keys: coal.Sphere(keys["radius"]),
}
_DISTANCE, _COLLISION = coal.DistanceRequest(), coal.CollisionRequest()
_DISTANCE_RESULT, _COLLISION_RESULT = coal.DistanceResult(), coal.CollisionResult()


class Solid:
    """The shape ``real`` inside the convex ``hull``, at ``placement`` in the frame of a joint (0 is the world)."""

    def __init__(
        self,
        name: str,
        joint: int,
        placement: pin.SE3,
        real: coal.CollisionGeometry,
        hull: coal.ShapeBase | None = None,
    ) -> None:
        self.name, self.joint, self.placement, self.real, self.hull = name, joint, placement, real, hull or real
        self.hull.computeLocalAABB()
        self.low, self.high = self.hull.aabb_local.min_.copy(), self.hull.aabb_local.max_.copy()
        self.center, self.radius = (self.low + self.high) / 2, np.linalg.norm(self.high - self.low) / 2

    def is_within(self, margin: float, place: pin.SE3, other: "Solid", other_place: pin.SE3) -> bool:
        """Whether the real shapes are nearer than ``margin``."""
        return _collides(self.real, place, other.real, other_place, margin)


class Cloud(Solid):
    """Balls round ``points``, which are given in the world. Their hull is a box along the axes of ``placement``."""

    def __init__(self, name: str, placement: pin.SE3, points: np.ndarray, radius: float) -> None:
        local = np.ascontiguousarray(((points - placement.translation) @ placement.rotation).T)
        low, high = local.min(axis=1), local.max(axis=1)
        middle = pin.SE3(np.eye(3), (low + high) / 2)
        super().__init__(name, 0, placement * middle, coal.Box(*(high - low + 2 * radius)))
        self._points, self._ball = local - middle.translation[:, None], coal.Sphere(radius)

    def is_within(self, margin: float, place: pin.SE3, other: Solid, other_place: pin.SE3) -> bool:
        seen = other_place.actInv(place)
        points = seen.rotation @ self._points + seen.translation[:, None]
        reach = self._ball.radius + margin
        is_near = ((points > other.low[:, None] - reach) & (points < other.high[:, None] + reach)).all(axis=0)
        origin = coal.Transform3s()
        return any(
            _collides(other.real, origin, self._ball, coal.Transform3s(point), margin) for point in points.T[is_near]
        )


def hull_distance(one: Solid, place: pin.SE3, other: Solid, other_place: pin.SE3) -> float:
    """No more than the distance of the real shapes. Where the hulls overlap, it is minus the depth."""
    _DISTANCE_RESULT.clear()
    return coal.distance(one.hull, place, other.hull, other_place, _DISTANCE, _DISTANCE_RESULT)


def pose(keys: Mapping, position: str = "center") -> pin.SE3:
    rotation = pin.rpy.rpyToMatrix(np.array(keys.get("rpy", (0, 0, 0)), float))
    return pin.SE3(rotation, np.array(keys.get(position, (0, 0, 0)), float))


@cache
def mesh(path: Path, scale: tuple[float, ...]) -> tuple[coal.BVHModelOBBRSS, coal.ConvexBase]:
    """The file's triangles, and their hull."""
    read = trimesh.load_mesh(path, skip_materials=True)
    triangles = coal.BVHModelOBBRSS()
    triangles.beginModel(len(read.faces), len(read.vertices))
    triangles.addVertices(np.array(read.vertices) * scale)
    triangles.addTriangles(np.array(read.faces))
    triangles.endModel()
    triangles.buildConvexHull(True, "Qt")
    return triangles, triangles.convex


def _collides(one: object, place: object, other: object, other_place: object, margin: float) -> bool:
    _COLLISION.security_margin = margin
    _COLLISION_RESULT.clear()
    return bool(coal.collide(one, place, other, other_place, _COLLISION, _COLLISION_RESULT))
