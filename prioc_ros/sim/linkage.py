"""The forces that keep mimic joints with their leaders, for a physics engine that cannot couple joints."""

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot

# The share of its gap from the leader that a mimic joint makes up in a step.
_CLOSING = 0.3


class Linkage:
    """The forces do no work on a motion that keeps the couplings, so the engine's own dynamics still decide it."""

    def __init__(self, robot: Robot, period: float, mass_scale: float, stops: tuple[Array, Array]) -> None:
        self._robot, self._period, self._mass_scale, self._stops = robot, period, mass_scale, stops
        self._data = robot.model.createData()

    def efforts(self, effort: Array, positions: Array, velocities: Array) -> Array:
        """The motors' ``effort`` as one for each body, given the bodies' positions and velocities."""
        robot, tree, step = self._robot, self._robot.tree, self._period
        own, gears = tree.own_bodies, tree.gears
        mass = self._mass_scale * pin.crba(robot.model, self._data, positions)
        bias = self._mass_scale * pin.nonLinearEffects(robot.model, self._data, positions, velocities)
        position, velocity = positions[own], velocities[own]
        closing = _CLOSING * (tree.body_positions(position) - positions) / step
        free = effort - robot.friction * np.sign(velocity) - gears.T @ (bias + mass @ (closing - velocities) / step)
        ahead = position + step * np.linalg.solve(gears.T @ mass @ gears / step + np.diag(robot.damping), free)
        speeds = gears @ (np.clip(ahead, *self._stops) - position) / step + closing
        forces = mass @ (speeds - velocities) / step + bias
        forces[own] = 0.0
        forces[own] = effort - gears.T @ forces
        return np.asarray(forces)
