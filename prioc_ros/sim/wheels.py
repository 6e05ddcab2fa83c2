"""The force of the floor that keeps a differential base from sliding, for physics engines that have it on joints."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.rolling import in_world_axes
from prioc_ros.robot import Dynamics, Robot


class Wheels:
    """It acts along the axle and so does no work. It also undoes whatever the base's efforts push to the side.

    The model foresees most of it. What the model lacks, such as a push or dry friction, shows in the last step.
    """

    def __init__(self, robot: Robot, period: float, mass_scale: float) -> None:
        self._dynamics, self._period, self._mass_scale = Dynamics(robot), period, mass_scale
        self._axle, self._unforeseen = np.zeros(robot.size), 0.0
        self._has_stepped = False

    def set_robot(self, robot: Robot) -> None:
        self._dynamics = Dynamics(robot)

    def with_grip(self, effort: Array, position: Array, velocity: Array) -> Array:
        """The ``effort`` with the force under which the base moves along its heading in the middle of this step."""
        step, scale, axle = self._period, self._mass_scale, self._axle
        self._unforeseen += self._has_stepped * float(axle @ velocity)
        self._has_stepped = True
        axle[:2] = in_world_axes(position[2] + step / 2 * velocity[2], 0.0, 1.0)
        yielding = np.linalg.solve(scale * self._dynamics.mass_matrix(position), axle)
        free = effort - scale * self._dynamics.effort(position, velocity, 0 * velocity)
        slip = axle @ velocity + step * yielding @ free + self._unforeseen
        return np.asarray(effort - axle * slip / (step * yielding @ axle))
