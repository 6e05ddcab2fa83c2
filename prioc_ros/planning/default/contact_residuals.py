"""What contacts ask of a posture, as residuals. All are in metres."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Contact
from prioc_ros.problem.foothold import Foothold
from prioc_ros.problem.support import Support
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import Residual

_X, _Y, _Z, _ORIGIN = range(4)


def joined(residuals: list[Residual]) -> Residual:
    return residuals[0] if len(residuals) == 1 else core.stacked([(one, range(core.size_of(one))) for one in residuals])


def place_of(robot: Robot, contact: Contact) -> Residual:
    """The origin of its frame and, for a sole, the x and z axes at the length of a lever."""
    if contact.size is None:
        return _columns(robot, contact, _ORIGIN)
    scales = np.repeat([1.0, Settings.sole_lever, Settings.sole_lever], 3)
    return core.combined(_columns(robot, contact, _ORIGIN, _X, _Z), np.diag(scales))


def planted(robot: Robot, foothold: Foothold) -> Residual:
    """The frame's offset from its pose and, for a sole, the sines of its turns times a lever.

    A half turn has no sine either, so a last row has the cosines.
    """
    contact, pose = foothold.contact, foothold.pose
    assert pose is not None
    if contact.size is None:
        return _columns(robot, contact, _ORIGIN).minus([0.0], pose[:3, 3])
    factors, (x, y, z) = np.eye(7, 9), Settings.sole_lever * pose[:3, :3].T
    factors[3:] = 0.0
    factors[3, 3:6], factors[4:6, 6:], factors[6, 3:] = y, (x, y), np.append(x, z) / 2
    offsets = core.combined(_columns(robot, contact, _ORIGIN, _X, _Z), factors)
    return offsets.minus([0.0], [*pose[:3, 3], 0.0, 0.0, 0.0, Settings.sole_lever])


def on_surface(robot: Robot, foothold: Foothold, side: float) -> list[Residual]:
    """For a contact whose place is open. A sole's z axis is ``side`` times the normal."""
    contact, normal, found = foothold.contact, np.array(foothold.contact.normal), []
    if foothold.height is not None:
        found.append(core.combined(_columns(robot, contact, _ORIGIN), normal[None]).minus([0.0], [foothold.height]))
    if contact.size is not None:
        axis = _columns(robot, contact, _Z).minus([0.0], side * normal)
        found.append(core.combined(axis, Settings.sole_lever * np.eye(3)))
    return found


def off_middle(support: Support, shares: Array) -> Residual:
    """Across gravity, from the mean of the contacts' origins with these ``shares`` to the centre of mass."""
    robot, origins = support.robot, [_columns(support.robot, one, _ORIGIN) for one in support.contacts]
    points = joined([core.center_of_mass(robot.tree.core), *origins])
    return core.combined(points, np.kron(np.append(1.0, -shares), support.flat))


def corner_heights(robot: Robot, contact: Contact) -> Residual:
    """Along its normal."""
    if contact.size is None:
        return core.combined(_columns(robot, contact, _ORIGIN), np.array([contact.normal]))
    shares: Array = np.column_stack([np.ones(4), contact.corners[:, :2]])
    return core.combined(_columns(robot, contact, _ORIGIN, _X, _Y), np.kron(shares, contact.normal))


def _columns(robot: Robot, contact: Contact, *columns: int) -> Residual:
    """Of its frame's homogeneous transform, one after the other."""
    frame = robot.frame(contact.frame)
    return joined([core.frame_vector(robot.tree.core, frame.joint, frame.placement[:, at]) for at in columns])
