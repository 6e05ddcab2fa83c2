"""The equations of motion: M(q) a + b(q, v) + D v = τ, with D the URDF's damping."""

from functools import cached_property

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot.model import Robot


class Dynamics:
    """One robot's dynamics. ``model`` and ``data`` are for calls to Pinocchio, which leaves out the damping."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self.damping = robot, robot.damping
        self._tree = robot.tree
        self._rest = np.zeros(robot.size)

    @cached_property
    def model(self) -> pin.Model:
        return self._robot.model

    @cached_property
    def data(self) -> pin.Data:
        return self.model.createData()

    def effort(self, position: Array, velocity: Array, acceleration: Array) -> Array:
        """The inverse dynamics of one state."""
        return self._tree.core.efforts(position, velocity, acceleration)

    def efforts(self, positions: Array, velocities: Array, accelerations: Array) -> Array:
        """The inverse dynamics of many states, one a row."""
        return self._tree.core.efforts(positions, velocities, accelerations)

    def effort_derivatives(self, positions: Array, velocities: Array, accelerations: Array) -> Array:
        """(states, 3, joints, joints): the derivatives of `efforts` by position, velocity and acceleration."""
        return self._tree.core.effort_derivatives(positions, velocities, accelerations)

    def mass_matrix(self, position: Array) -> Array:
        return self.effort_derivatives(position, self._rest, self._rest)[0, 2]

    def gravity_effort(self, position: Array) -> Array:
        """The effort that holds the robot still."""
        return self.effort(position, self._rest, self._rest)
