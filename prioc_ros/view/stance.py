"""What holds a floating robot up at one moment."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from prioc_ros.arrays import Array
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.playback import Playback
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.view.camera import upward
from prioc_ros.view.goals import transformed

FORCE_COLOR, SUPPORT_COLOR, MASS_COLOR = "#d7301f", "#2f9e6e", "#7b3fb3"
# The arrow of the robot's whole weight, as a share of the height of its centre of mass at the start.
_WEIGHT_LENGTH = 1.0
_LEAST_HEIGHT, _LEAST_SHARE = 0.2, 0.01
# The cosine of the steepest slope that counts toward the support polygon.
_LEVEL = 0.7


class Stance(NamedTuple):
    """All in the world's frame. ``below`` lies under the ``center`` of mass, at the height of the lowest contact.

    ``support`` is the closed outline, at that height, of the contacts that are on and face upward. Each of ``forces``
    is an arrow from a contact's centre of pressure, as its two ends.
    """

    center: Array
    below: Array
    support: Array
    forces: Array


def stance_at(playback: Playback, time: float, posture: Array) -> Stance | None:
    """With the plan's forces, and the mass of what the robot carries. None unless the robot floats."""
    problem, robot = playback.problem, playback.stage_at(time).robot
    if not playback.trajectory.floats:
        return None
    kinematics, up, wrenches = (
        robot.kinematics(np.array([posture, problem.start_state.position])),
        upward(robot),
        playback.trajectory.wrenches_at(time),
    )
    (center, first), on = (
        kinematics.center_of_mass()[0],
        [one for one in problem.contacts if _is_on(playback, one, time)],
    )
    floor = min(kinematics.placement(one.frame)[1, :3, 3] @ up for one in problem.contacts)
    weight = max(robot.tree.bodies[:, 0].sum() * float(np.linalg.norm(robot.gravity)), 1e-9)
    scale = _WEIGHT_LENGTH * max(first @ up - floor, _LEAST_HEIGHT) / weight
    corners: list[Array] = []
    forces = []
    for contact in on:
        placement, (force, torque) = kinematics.placement(contact.frame)[0], np.split(wrenches[contact.name], 2)
        if up @ contact.normal > _LEVEL:
            corners.append(transformed(placement, contact.corners))
        if (pressing := force @ contact.normal) > _LEAST_SHARE * weight:
            pressure = placement[:3, 3] + np.cross(contact.normal, torque) / pressing
            forces.append([pressure, pressure + scale * force])
    points = np.vstack([center, *corners])
    lowest = (points[1:] @ up).min() if len(points) > 1 else floor
    points -= np.outer(points @ up - lowest, up)
    return Stance(center, points[0], _outline(points[1:], up), np.reshape(forces, (-1, 2, 3)))


def _is_on(playback: Playback, contact: Contact, time: float) -> bool:
    first, last = playback.span(contact)
    return first - SHORTEST_STEP <= min(time, playback.trajectory.duration) <= last + SHORTEST_STEP


def _outline(points: Array, up: Array) -> Array:
    if len(points) > 2:
        points = points[ConvexHull(np.delete(points, np.abs(up).argmax(), axis=1), qhull_options="QJ").vertices]
    return np.vstack([points, points[:1]])
