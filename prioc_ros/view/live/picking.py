"""What a click in the scene selects.

The server decides this. In the page, a shape that listens for clicks also takes those on the arrows behind it.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import trimesh

from prioc_ros.arrays import Array
from prioc_ros.view.balls import Balls

# In radians: a click this near to a point of a cloud is meant for it.
_CLICK_ANGLE = 0.003


class Surfaces(NamedTuple):
    """An item's solid parts, each `Balls` or with ``vertices`` and ``faces``, in the axes of its handle."""

    ball: Any = None
    shape: Any = None


def picked(items: Mapping[int, tuple[Surfaces, Array]], origin: Array, direction: Array, selected: int) -> int:
    """The nearest item on the ray, or the one behind it if that is ``selected``. Each comes with its placement.

    Shapes are translucent, so a goal's ball comes before any of them.
    """
    for part in Surfaces._fields:
        depths = {
            index: _depth(surface, (origin - placement[:3, 3]) @ placement[:3, :3], direction @ placement[:3, :3])
            for index, (surfaces, placement) in items.items()
            if (surface := getattr(surfaces, part)) is not None
        }
        if hits := sorted((index for index in depths if depths[index] < math.inf), key=depths.__getitem__):
            return hits[(hits.index(selected) + 1) % len(hits)] if selected in hits else hits[0]
    return selected


def _depth(surface: Any, origin: Array, direction: Array) -> float:
    """How far the ray goes until it meets the surface."""
    if isinstance(surface, Balls):
        depths = (surface.centers - origin) @ direction
        aside = np.linalg.norm(surface.centers - origin - np.outer(depths, direction), axis=1)
        return float(depths[(depths > 0) & (aside <= surface.radius + _CLICK_ANGLE * depths)].min(initial=math.inf))
    triangles = np.asarray(surface.vertices, dtype=float)[surface.faces]
    normals, proper = trimesh.triangles.normals(triangles)
    triangles = triangles[proper]
    rays = (np.broadcast_to(vector, normals.shape) for vector in (origin, direction))
    points, crossed = trimesh.intersections.planes_lines(triangles[:, 0], normals, *rays)
    inside = (trimesh.triangles.points_to_barycentric(triangles[crossed], points) >= -1e-9).all(axis=1)
    depths = (points[inside] - origin) @ direction
    return float(depths[depths > 0].min(initial=math.inf))
