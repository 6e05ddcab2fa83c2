"""The hierarchy as a map from the joint error, renewed a little at each step."""

import math
from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Levels, Resolver, linearize_level
from prioc_ros.control.settings import Gains
from prioc_ros.robot import Robot

_STAGE_TIME = 0.001


class FeedbackMap:
    """Near the present posture a level's error is J e + r, with e the joint error and r a small remainder. What the
    hierarchy makes of these errors is therefore affine in e, and that map changes slowly.

    Each step applies the map to the fresh error, and does one stage of renewing it: the kinematics, or one level. The
    time of a step then hardly depends on the number of levels.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._stages: Iterator[bool] = iter(())
        self._affine = np.eye(robot.size + 2, 2, -robot.size)
        self._map: Array = np.empty((0, robot.size + 2))
        self.jacobians: list[Array] = []
        """Those of the levels that the map is for."""

    def update(
        self, levels: Levels, positions: tuple[Array, Array], speed: Array, gains: Gains, elapsed: float
    ) -> None:
        """``positions`` are the reference's and the robot's, and ``speed`` is the reference's."""
        for _ in range(min(max(1, round(elapsed / _STAGE_TIME)), len(levels) + 1)):
            if not next(self._stages, False):
                self._stages = self._renew(levels, positions, speed, gains)
                next(self._stages)

    def apply(self, errors: Array) -> Array:
        """From the columns e and ė, two for each task bandwidth: the joint motion for the levels that have it."""
        self._affine[:-2] = errors
        return self._map.dot(self._affine).reshape(len(errors), -1)

    def _renew(self, levels: Levels, positions: tuple[Array, Array], speed: Array, gains: Gains) -> Iterator[bool]:
        size, groups = self._robot.size, min(len(levels), len(gains.task_bandwidths))
        kinematics = self._robot.kinematics(positions)
        error = kinematics.positions[0] - kinematics.positions[1]
        resolver = Resolver(np.zeros((size, groups * (size + 2))), np.eye(size), gains.pseudoinverse_damping)
        jacobians = []
        for index, measures in enumerate(levels):
            yield True
            values, pair = linearize_level(measures, kinematics)
            goal = np.zeros((len(pair[1]), groups, size + 2))
            own = goal[:, min(index, groups - 1)]
            own[:, :size] = jacobian = pair[1]
            own[:, -2] = values[0] - values[1] - jacobian.dot(error)
            own[:, -1] = (pair[0] - jacobian).dot(speed)
            resolver.add(jacobian, goal.reshape(len(goal), -1))
            jacobians.append(jacobian)
        self._map, self.jacobians = resolver.motion.reshape(-1, size + 2), jacobians
        if not math.isfinite(self._map.sum()):
            # A measure is undefined here, which leaves the posture to track alone.
            self._map, self.jacobians = self._map[:0], []
        yield True
