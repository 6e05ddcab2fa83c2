"""The obstacles of an animation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Points
from prioc_ros.problem.playback import Playback
from prioc_ros.view.balls import Balls, avoided_points, thinned
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import HELD_COLOR, Solid, obstacle_path, obstacle_solids, robot_solids

_MOST_BALLS = 300_000
_FRAMED_BALLS = 5000


class Scenery:
    """Those that the robot never holds, and the lines that the moving ones and a wheeled base follow, as ``paths``.

    Each of ``solids`` has ``placements``, and each of ``clouds`` has ``offsets``: one for each of the ``times``.
    A plane is cut to ``size``, near ``center``.
    """

    def __init__(self, playback: Playback, times: Array, center: Array, size: float) -> None:
        problem = playback.problem
        self.solids: list[Solid] = []
        self.placements: list[Array] = []
        self.clouds: list[Balls] = []
        self.offsets: list[Array] = []
        self.paths: list[Array] = []
        for obstacle in (one for at, one in enumerate(problem.obstacles) if at not in playback.carried):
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
        if problem.robot.has_wheels:
            positions = playback.trajectory.sample(times).position
            self.paths.append(playback.placements(problem.robot.mounted_link, times, positions)[:, :3, 3])

    def points(self, index: int) -> Iterator[Array]:
        """Some of each obstacle at the time with this ``index``, for the camera to frame."""
        for solid, placements in zip(self.solids, self.placements, strict=True):
            yield world_points(solid, placements[index])
        for balls, offsets in zip(self.clouds, self.offsets, strict=True):
            yield balls.centers[:: len(balls.centers) // _FRAMED_BALLS + 1] + offsets[index]


def moving_solids(playback: Playback, times: Array, positions: Array) -> tuple[list[Solid], Array]:
    """The robot and whatever it holds at some time, with their placements: (times, solids, 4, 4)."""
    robot = playback.problem.robot
    solids, kinematics = robot_solids(robot.bare), robot.kinematics(positions)
    placements = [kinematics.placement(solid.frame) for solid in solids]
    for index in playback.carried:
        own = obstacle_solids(robot, [playback.problem.obstacles[index]], np.zeros(3), 0.0)
        solids += [replace(solid, color=np.array(HELD_COLOR)) for solid in own]
        placements += [playback.obstacle_placements(index, times, positions)] * len(own)
    return solids, np.stack(placements, axis=1)
