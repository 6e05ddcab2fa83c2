"""The wrenches that contacts can give: friction cones at the corners of their soles, narrowed by a margin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.problem.contact import Contact
from prioc_ros.robot import Robot

# A cone is the pyramid within it that has so many edges. That gives up 8% of the friction at most.
_EDGES = 8
_AROUND = np.array([[np.cos(angle), np.sin(angle), 0.0] for angle in np.arange(_EDGES) * 2 * np.pi / _EDGES])
# Coming to rest takes the centre of pressure past the centre of mass, so a motion may use this share of a margin.
_IN_MOTION = 1 / 3
FACING_UP = 0.9


class Scales(NamedTuple):
    """The shares of the ``support`` and of the ``friction`` that may be used."""

    support: float
    friction: float

    @property
    def in_motion(self) -> "Scales":
        return Scales(*(scale + _IN_MOTION * max(1 - scale, 0.0) for scale in self))


def weight_of(robot: Robot) -> float:
    return float(robot.tree.bodies[:-1, 0].sum() * np.linalg.norm(robot.gravity))


def up_of(robot: Robot) -> Array:
    return -robot.gravity / np.linalg.norm(robot.gravity)


def cone_edges(contact: Contact, scales: Scales) -> Array:
    """In the world, one a row. Each has a unit of force along the normal."""
    turn = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), np.array(contact.normal)).matrix()
    return contact.normal + scales.friction * contact.friction * _AROUND @ turn.T


def corners_at(contact: Contact, pose: Array, scale: float = 1.0) -> Array:
    """(..., corners, 3), for one pose of its frame or for many."""
    return scale * contact.corners @ pose[..., :3, :3].swapaxes(-1, -2) + pose[..., None, :3, 3]


def wrenches_of(points: Array, forces: Array) -> Array:
    """Force and then moment, about the origin of the points."""
    moments = np.cross(points, forces)
    return np.concatenate([np.broadcast_to(forces, moments.shape), moments], axis=-1)


def least_loads(contacts: Sequence[Contact], bearing: Array, up: Array, scales: Scales) -> Array:
    """Each contact's least share of the weight, for how far each is ``bearing``, from 0 to 1, along the last axis.

    A point has no sole to shrink. Where points alone carry the robot, these loads shrink their polygon instead.
    """
    faces_up = np.array([one.normal for one in contacts]) @ up > FACING_UP
    is_sole = np.array([one.size is not None for one in contacts])
    points, soles = bearing * (faces_up & ~is_sole), (bearing * (faces_up & is_sole)).max(axis=-1, keepdims=True)
    shares = (1 - soles) * points / np.maximum(points.sum(axis=-1, keepdims=True), 1.0)
    return max(1 - scales.support, 0.0) * shares - bearing * [one.pull for one in contacts]
