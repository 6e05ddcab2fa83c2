"""The obstacles of an animation that the robot does not hold."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Points, Problem
from prioc_ros.view.balls import Balls, avoided_points, thinned
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import Solid, obstacle_path, obstacle_solids

_MOST_BALLS = 300_000
_FRAMED_BALLS = 5000


class Scenery:
    """Each of ``solids`` has ``placements``, and each of ``clouds`` has ``offsets``: one for each of the ``times``.

    ``paths`` are the lines that the moving ones follow meanwhile. A plane is cut to ``size``, near ``center``.
    """

    def __init__(self, problem: Problem, times: Array, center: Array, size: float) -> None:
        self.solids: list[Solid] = []
        self.placements: list[Array] = []
        self.clouds: list[Balls] = []
        self.offsets: list[Array] = []
        self.paths: list[Array] = []
        for obstacle in (one for one in problem.obstacles if not one.held_by):
            offsets = obstacle.offsets_at(times)
            if isinstance(obstacle.shape, Points):
                self.clouds.append(thinned(avoided_points(problem, obstacle), _MOST_BALLS))
                self.offsets.append(offsets)
            for solid in obstacle_solids(problem.robot, [obstacle], center, size):
                placements = np.tile(solid.frame.placement, (len(times), 1, 1))
                placements[:, :3, 3] += offsets
                self.solids.append(solid)
                self.placements.append(placements)
            if np.ptp(offsets, axis=0).any():
                self.paths.append(obstacle_path(obstacle)[0] - obstacle.offsets_at(0.0) + offsets)

    def points(self, index: int) -> Iterator[Array]:
        """Some of each obstacle at the time with this ``index``, for the camera to frame."""
        for solid, placements in zip(self.solids, self.placements, strict=True):
            yield world_points(solid, placements[index])
        for balls, offsets in zip(self.clouds, self.offsets, strict=True):
            yield balls.centers[:: len(balls.centers) // _FRAMED_BALLS + 1] + offsets[index]
