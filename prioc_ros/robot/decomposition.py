"""Covering a mesh with convex pieces, so that a shelf or a bin stays open."""

from functools import lru_cache
from typing import NamedTuple

import coal
import numpy as np
import scipy

from prioc_ros.arrays import Array
from prioc_ros.robot import disk_cache
from prioc_ros.robot.convex import Convex, Kind, hull, solid_hull
from prioc_ros.robot.meshes import Triangles

_SAMPLES = 96
_IN_PLANE, _FLUSH = 1e-6, 1e-4
_FACE_CUTS = 4
_FACES_WEIGHED = 200
_ENOUGH, _FINE = 400, 2000


class _Patch(NamedTuple):
    """Some triangles, and how far their hull stands out from the mesh."""

    corners: Array
    excess: float


@lru_cache(maxsize=128)
def convex_pieces(mesh: Triangles, tolerance: float, most: int) -> tuple[Convex, ...]:
    """At most ``most`` pieces that hold every triangle. The worst is cut until none stands out by ``tolerance``."""
    key = f"pieces {mesh.digest} {float(tolerance)!r} {most}"
    return _from_numbers(disk_cache.remembered(key, lambda: _as_numbers(_cut(mesh, tolerance, most))))


def _as_numbers(hulls: tuple[Convex, ...]) -> Array:
    """How many there are and the length of each, and then each one's box, placement and vertices."""
    rows = [np.concatenate([one.half, one.placement.ravel(), one.vertices.ravel()]) for one in hulls]
    return np.concatenate([[len(rows), *map(len, rows)], *rows])


def _from_numbers(numbers: Array) -> tuple[Convex, ...]:
    lengths, rest = np.split(numbers[1:], [int(numbers[0])])
    rows = np.split(rest, np.cumsum(lengths[:-1], dtype=int))
    return tuple(Convex(Kind.HULL, row[:3], 0.0, row[3:19].reshape(4, 4), row[19:].reshape(-1, 3)) for row in rows)


def _cut(mesh: Triangles, tolerance: float, most: int) -> tuple[Convex, ...]:
    patches = [_patch(mesh, mesh.corners, tolerance)]
    if patches[0].excess > tolerance and 1 < len(shells := _shells(mesh)) <= most // 2:
        patches = [_patch(mesh, shell, tolerance) for shell in shells]
    while len(patches) < most:
        patches.sort(key=lambda patch: patch.excess)
        if patches[-1].excess <= tolerance:
            break
        worst = patches.pop()
        halves = _best_cut(worst.corners)
        patches += [_patch(mesh, half, tolerance) for half in halves] or [worst._replace(excess=0.0)]
    return tuple(hull(patch.corners.reshape(-1, 3)) for patch in patches)


def _shells(mesh: Triangles) -> list[Array]:
    edges = (mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel())
    graph = scipy.sparse.coo_matrix((np.ones(len(edges[0])), edges), (len(mesh.vertices),) * 2)
    labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1][mesh.faces[:, 0]]
    order = np.argsort(labels, kind="stable")
    shells = np.split(mesh.corners[order], np.flatnonzero(np.diff(labels[order])) + 1)
    # A shell that faces inward is the wall of a cavity, and no part by itself.
    hollow = any(np.linalg.det(shell - shell.mean(axis=(0, 1))).sum() < -1e-9 for shell in shells)
    return [mesh.corners] if hollow else shells


def _patch(mesh: Triangles, corners: Array, tolerance: float) -> _Patch:
    outline = solid_hull(_some(corners).reshape(-1, 3))
    faces = outline.points[outline.simplices]
    areas = np.linalg.norm(_normals(faces), axis=1)
    random = np.random.default_rng(0)
    chosen = faces[random.choice(len(faces), _SAMPLES, p=areas / areas.sum())]
    samples = (random.dirichlet(np.ones(3), _SAMPLES)[:, None] @ chosen)[:, 0]
    # Some points inside the hull find a cavity that has no wide opening.
    samples[::8] += random.uniform(size=(_SAMPLES // 8, 1)) * (faces.mean(axis=(0, 1)) - samples[::8])
    dot, origin, request = coal.Sphere(1e-9), coal.Transform3s(), coal.DistanceRequest()
    results = [coal.DistanceResult() for _ in samples]
    for at, result in zip(samples, results, strict=True):
        coal.distance(mesh.geometry, origin, dot, coal.Transform3s(np.eye(3), at), request, result)
    for at, result in sorted(zip(samples, results, strict=True), key=lambda found: -found[1].min_distance):
        if result.min_distance > tolerance and not _is_inside(mesh, at, result.b1):
            return _Patch(corners, float(result.min_distance))
    return _Patch(corners, 0.0)


def _is_inside(mesh: Triangles, point: Array, nearest_face: int) -> bool:
    """In a fine mesh, the side of the nearest face tells well enough. A mistake only makes the pieces fit less well."""
    if len(mesh.faces) <= _FINE:
        return mesh.contains(point)
    face = mesh.corners[nearest_face]
    return bool(_normals(face[None])[0] @ (point - face[0]) < 0)


def _some(corners: Array) -> Array:
    """Enough triangles to judge the shape by: the largest, and an even share of the rest."""
    if len(corners) <= _ENOUGH:
        return corners
    order = np.argsort(-(_normals(corners) ** 2).sum(axis=1), kind="stable")
    return corners[np.union1d(order[: _ENOUGH // 2], np.arange(0, len(corners), 2 * len(corners) // _ENOUGH))]


def _best_cut(whole: Array) -> list[Array]:
    """The two sides of the plane that leaves the least volume: along a large sunken face, or across the middle."""
    corners = _some(whole)
    points = corners.reshape(-1, 3)
    outline = solid_hull(points).equations
    normals = _normals(corners)
    areas = np.linalg.norm(normals, axis=1)
    large = np.argsort(-areas, kind="stable")[: min(_FACES_WEIGHED, np.count_nonzero(areas))]
    depths = -(corners[large].mean(axis=1) @ outline[:, :3].T + outline[:, 3]).max(axis=1)
    if corners is whole and depths.max(initial=0.0) < _FLUSH:
        # A sheet that is bent round a hollow, like a box with no thickness: a large flat side comes off.
        sides = [
            np.abs((corners - corners[face, 0]) @ normals[face]).max(axis=1) < _FLUSH * areas[face]
            for face in large[:8]
        ]
        side = max(sides, key=lambda side: areas[side].sum(), default=areas > 0)
        if areas[side].sum() > 0.1 * areas.sum() and not side.all():
            return [corners[side], corners[~side]]
    sunken = large[np.argsort(-depths * areas[large], kind="stable")[:_FACE_CUTS]]
    # A bin loses no volume by any first cut, but only a cut along a wall leads anywhere: hence the handicap.
    planes = [(normals[face] / areas[face], corners[face, 0], 1.0) for face in sunken]
    planes += [(axis, (points.min(axis=0) + points.max(axis=0)) / 2, 1.1) for axis in np.eye(3)]

    def size(plane: tuple[Array, Array, float]) -> float:
        hulls = [solid_hull(half.reshape(-1, 3)) for half in _halves(corners, *plane[:2])]
        # The area decides for a flat patch, which has no volume.
        return plane[2] * sum(part.volume + 1e-4 * part.area for part in hulls) or np.inf

    return _halves(whole, *min(planes, key=size)[:2])


def _halves(corners: Array, normal: Array, point: Array) -> list[Array]:
    """What lies on each side of a plane, or nothing if it does not cut. A face in it goes with the solid behind it."""
    heights = (corners - point) @ normal
    heights[np.abs(heights) < _IN_PLANE] = 0.0
    if not heights.min() < 0 < heights.max():
        return []
    flat = corners[~heights.any(axis=1)]
    facing = _normals(flat) @ normal > 0
    return [np.concatenate([_below(corners, side * heights), flat[facing == (side > 0)]]) for side in (1, -1)]


def _below(corners: Array, heights: Array) -> Array:
    """What lies at or below zero of each triangle that reaches below it."""
    reaching = heights.min(axis=1) < 0
    corners, heights = corners[reaching], heights[reaching]
    above = (heights > 0).sum(axis=1)
    parts = [corners[above == 0]]
    for count, pick in ((1, np.argmax), (2, np.argmin)):
        rows = np.flatnonzero(above == count)[:, None]
        # The corner that is alone on its side comes first.
        order = (pick(heights[rows[:, 0]], axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (lone, second, third) = corners[rows, order].transpose(1, 0, 2), heights[rows, order].T[..., None]
        ab, ac = a + (b - a) * lone / (lone - second), a + (c - a) * lone / (lone - third)
        parts += [np.stack(new, axis=1) for new in ([(ab, b, c), (ab, c, ac)] if count == 1 else [(a, ab, ac)])]
    return np.concatenate(parts)


def _normals(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
