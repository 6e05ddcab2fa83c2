"""How the joint error divides among the levels, kept up to date a little at each step."""

import math
from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Levels, Resolver, linearize_level
from prioc_ros.robot import Robot

_STAGE_TIME = 0.001


class LevelShares:
    """Near the present posture a level's error is J e + r, with e the joint error and r a small remainder. So its
    share d is affine in e, and that map changes slowly. Each step applies the map to the fresh error, and does one
    stage of renewing it: the kinematics, or one level. The time of a step then hardly depends on the number of levels.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._stages: Iterator[None] = iter(())
        self._affine = np.eye(robot.size + 2, 2, -robot.size)
        self._maps = np.empty((0, robot.size + 2))
        self.jacobians: list[Array] = []
        """Those of the levels that the map is for."""

    def update(
        self, levels: Levels, positions: tuple[Array, Array], speed: Array, damping: float, elapsed: float
    ) -> None:
        """``positions`` are the reference's and the robot's, and ``speed`` is the reference's."""
        for _ in range(min(max(1, round(elapsed / _STAGE_TIME)), len(levels) + 1)):
            if next(self._stages, StopIteration) is StopIteration:
                self._stages = self._renew(levels, positions, speed, damping)
                next(self._stages)

    def of(self, errors: Array) -> Array:
        """From the columns e and ė, the columns d and ḋ of each level in turn."""
        self._affine[:-2] = errors
        return self._maps.dot(self._affine).reshape(len(errors), -1)

    def _renew(self, levels: Levels, positions: tuple[Array, Array], speed: Array, damping: float) -> Iterator[None]:
        size = self._robot.size
        kinematics = self._robot.kinematics(positions)
        error = kinematics.positions[0] - kinematics.positions[1]
        resolver = Resolver(np.eye(size), damping)
        maps, jacobians = np.empty((size, len(levels), size + 2)), []
        for index, measures in enumerate(levels):
            yield
            values, pair = linearize_level(measures, kinematics)
            terms = np.empty((len(pair[1]), size + 2))
            terms[:, :size] = jacobian = pair[1]
            terms[:, -2] = values[0] - values[1] - jacobian.dot(error)
            terms[:, -1] = (pair[0] - jacobian).dot(speed)
            maps[:, index] = resolver.share(terms, jacobian)
            jacobians.append(jacobian)
        # A measure that is undefined here leaves the posture to track alone.
        usable = math.isfinite(maps.sum())
        self._maps, self.jacobians = (
            (maps if usable else maps[:, :0]).reshape(-1, size + 2),
            jacobians if usable else [],
        )
        yield
