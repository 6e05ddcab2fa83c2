"""The equations of motion: M(q) a + b(q, v) + D v = τ, with D the URDF's damping, which Pinocchio leaves out."""

from functools import cached_property

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot.model import Robot


class Dynamics:
    """A workspace for one robot's dynamics. Use one for each thread."""

    def __init__(self, robot: Robot) -> None:
        self.model = robot.model
        self.damping = robot.damping
        self._tree = robot.tree

    @cached_property
    def data(self) -> pin.Data:
        return self.model.createData()

    def effort(self, position: Array, velocity: Array, acceleration: Array) -> Array:
        """The inverse dynamics of one state."""
        return pin.rnea(self.model, self.data, position, velocity, acceleration) + self.damping * velocity

    def efforts(self, positions: Array, velocities: Array, accelerations: Array) -> Array:
        """The inverse dynamics of many states, one a row."""
        if (twin := self._tree.twin) is not None:
            return twin.efforts(positions, velocities, accelerations)
        model, data, rnea = self.model, self.data, pin.rnea
        efforts = np.empty(positions.shape)
        for row, state in enumerate(zip(positions, velocities, accelerations, strict=True)):
            efforts[row] = rnea(model, data, *state)
        return efforts + self.damping * velocities

    def effort_derivatives(self, positions: Array, velocities: Array, accelerations: Array) -> Array:
        """(states, 3, joints, joints): the derivatives of `efforts` by position, velocity and acceleration."""
        if (twin := self._tree.twin) is not None:
            return twin.effort_derivatives(positions, velocities, accelerations)
        count, size = positions.shape
        model, data, differentiate = self.model, self.data, pin.computeRNEADerivatives
        derivatives = np.empty((count, 3, size, size))
        for block, state in zip(derivatives, zip(positions, velocities, accelerations, strict=True), strict=True):
            block[0], block[1], block[2] = differentiate(model, data, *state)
        derivatives[:, 1] += np.diag(self.damping)
        return derivatives

    def mass_matrix(self, position: Array) -> Array:
        return np.array(pin.crba(self.model, self.data, position))

    def gravity_effort(self, position: Array) -> Array:
        """The effort that holds the robot still."""
        return np.array(pin.computeGeneralizedGravity(self.model, self.data, position))
