"""The six coordinates of a floating base, to and from the state of Pinocchio's free-flyer.

The coordinates are x, y, z, yaw, pitch and roll, with the rotation Rz(yaw) Ry(pitch) Rx(roll).
"""

from typing import NamedTuple

import numpy as np
import scipy

from prioc_ros.arrays import Array


class FreeFlyer(NamedTuple):
    """The root link's state at one instant, or at several with one instant a row.

    ``orientation`` is a quaternion x, y, z, w. ``velocity`` is linear and then angular, in the link's own axes, and
    ``acceleration`` is its derivative.
    """

    position: Array
    orientation: Array
    velocity: Array
    acceleration: Array


def free_flyer_of(position: Array, velocity: Array, acceleration: Array) -> FreeFlyer:
    """From the first six of a robot's positions, velocities and accelerations."""
    turn = scipy.spatial.transform.Rotation.from_euler("ZYX", np.array(position[..., 3:6]))
    axes = _axes(position[..., 3:6])
    twist = _times(axes, velocity[..., :6])
    change = _times(axes, acceleration[..., :6]) + _drift(axes, velocity[..., :6])
    return FreeFlyer(np.array(position[..., :3]), turn.as_quat(), twist, change)


def coordinates_of(state: FreeFlyer, near_yaw: float = 0.0) -> tuple[Array, Array, Array]:
    """The six positions, velocities and accelerations.

    The first yaw is within half a turn of ``near_yaw``, and the angles of each later row of those of the row before.
    """
    angles = scipy.spatial.transform.Rotation.from_quat(np.array(state.orientation)).as_euler("ZYX")
    angles = np.unwrap(np.vstack([[near_yaw, 0.0, 0.0], angles]), axis=0)[1:].reshape(angles.shape)
    axes = _axes(angles)
    inverse = np.linalg.inv(axes)
    velocity = _times(inverse, state.velocity)
    acceleration = _times(inverse, state.acceleration - _drift(axes, velocity))
    return np.concatenate([state.position, angles], axis=-1), velocity, acceleration


def _axes(angles: Array) -> Array:
    """(6, 6): the link's velocity for a unit speed of each coordinate."""
    inverse = scipy.spatial.transform.Rotation.from_euler("ZYX", np.array(angles)).inv().as_matrix()
    axes = np.zeros((*angles.shape[:-1], 6, 6))
    axes[..., :3, :3], axes[..., 3:, 3] = inverse, inverse[..., 2]
    axes[..., 4, 4], axes[..., 5, 4], axes[..., 3, 5] = np.cos(angles[..., 2]), -np.sin(angles[..., 2]), 1.0
    return axes


def _drift(axes: Array, velocity: Array) -> Array:
    """The link's acceleration while the coordinates' speeds are constant."""
    yaw, pitch, roll = (axes[..., 3:, at] * velocity[..., at, None] for at in (3, 4, 5))
    linear = np.cross(_times(axes[..., :3, :3], velocity[..., :3]), yaw + pitch + roll)
    return np.concatenate([linear, np.cross(yaw, pitch + roll) + np.cross(pitch, roll)], axis=-1)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices, vectors)
