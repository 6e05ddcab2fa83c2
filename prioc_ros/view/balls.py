"""A cloud as few enough balls to draw."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.problem import Obstacle, Points, Problem
from prioc_ros.robot.meshes import Triangles

# Bare points could not be seen.
_LEAST_RADIUS = 0.002
_LEAST_GROWTH = 1.2
_MOST_IN_A_MESH = 20_000
# Large and odd, so that the sums, which wrap round, tell cells apart however far a stray point lies.
_CELL_FACTORS = np.random.default_rng(0).integers(2**62, size=3) | 1


@dataclass(frozen=True, eq=False)
class Balls:
    centers: Array
    radius: float


def avoided_points(problem: Problem, obstacle: Obstacle) -> Points:
    """Its cloud without the points that the planner took for the robot."""
    cloud = obstacle.shape
    assert isinstance(cloud, Points)
    for solid in problem.clearances.scene.solids if problem.clearances else ():
        if solid.name == obstacle.name and solid.cloud.size < len(cloud.points):
            return Points(solid.cloud.points, cloud.radius)
    return cloud


@lru_cache(maxsize=8)
def thinned(cloud: Points, most: int) -> Balls:
    """No more than ``most`` of its points: one from each cell of a grid, so that a thin thing beside a dense one stays.

    The balls then grow to the cells' size, or a wall would look like a fence.
    """
    centers, radius = cloud.points, max(cloud.radius, _LEAST_RADIUS)
    cell = radius
    while len(centers) > most:
        centers, radius = centers[first_in_each_cell(centers, cell)], max(radius, cell / 2)
        cell *= max(math.sqrt(len(centers) / most), _LEAST_GROWTH)
    return Balls(centers.astype(float), radius)


def first_in_each_cell(points: Array, cell: float) -> Indices:
    """Of a grid of squares or cubes with this side."""
    keys = np.floor(points / cell).astype(np.int64) @ _CELL_FACTORS[: points.shape[1]]
    return np.unique(keys, return_index=True)[1]


@lru_cache(maxsize=8)
def cloud_mesh(cloud: Points) -> Triangles:
    """An octahedron for each ball, for a program that draws no points."""
    balls = thinned(cloud, _MOST_IN_A_MESH)
    corners = balls.radius * np.vstack([np.eye(3), -np.eye(3)])
    # Each axis that is turned round mirrors the face, which must still look outward.
    faces = np.array([[x, y, z][:: (-1) ** (x + y + z - 3)] for x, y, z in product((0, 3), (1, 4), (2, 5))])
    firsts = len(corners) * np.arange(len(balls.centers))
    return Triangles((balls.centers[:, None] + corners).reshape(-1, 3), (firsts[:, None, None] + faces).reshape(-1, 3))
