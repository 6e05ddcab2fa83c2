"""Turning joints of a URDF into fixed ones: those that the user locks, and those that cannot be planned."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range


def lock_joints(root: Element, locked: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    """Fix the joints in place. Returns the position of each one that had an axis, and notices for the user."""
    joints = urdf.moving_joints(root)
    for name, position in locked.items():
        if name not in joints:
            cause = f"the robot has no moving joint {name!r}. {validation.suggest(name, joints)}"
            raise InputError(cause, f"locked.{name}")
        lower, upper = position_range(joints[name])
        if not lower <= position <= upper:
            raise InputError(f"{position:g} is outside the joint's limits, {lower:g} to {upper:g}", f"locked.{name}")
    positions = dict(locked)
    notices = _lock_mimics(joints, positions)
    for name, joint in joints.items():
        lower, upper = position_range(joint)
        if lower == upper and name not in positions:
            positions[name] = lower
            notices.append(f"joint {name!r} is locked at {lower:g}, because its limits leave it no room.")
    for name, position in positions.items():
        _fix_at(joints[name], position)
    for joint in root.findall("joint"):
        if joint.get("type") in ("floating", "planar"):
            notices.append(f"{joint.get('type')} {urdf.label(joint)} is held fixed.")
            _make_fixed(joint)
    return positions, notices


def _lock_mimics(joints: Mapping[str, Element], positions: dict[str, float]) -> list[str]:
    """Add each mimic joint and its leader to ``positions``."""
    leaders = {
        name: mimic.get("joint", "") for name, joint in joints.items() if (mimic := joint.find("mimic")) is not None
    }

    def position_of(name: str, followers: tuple[str, ...] = ()) -> float:
        if name in followers:
            raise InputError(f"joint {name!r} mimics itself, directly or through others")
        if name in positions or name not in joints:
            return positions.get(name, 0.0)
        if name in leaders:
            multiplier = urdf.scalar(joints[name], "mimic", "multiplier", 1.0)
            offset = urdf.scalar(joints[name], "mimic", "offset")
            positions[name] = multiplier * position_of(leaders[name], (*followers, name)) + offset
        else:
            positions[name] = float(np.clip(0.0, *position_range(joints[name])))
        return positions[name]

    notices = []
    for name, leader in leaders.items():
        if name not in positions:
            position_of(name)
            notices.append(
                f"joint {name!r} mimics {leader!r}, so both are locked, the leader at {position_of(leader):g}. "
                "Choose that position under robot.locked."
            )
    return notices


def _fix_at(joint: Element, position: float) -> None:
    displacement = urdf.axis(joint) * position
    if joint.get("type") == "prismatic":
        motion = pin.SE3(np.eye(3), displacement)
    else:
        motion = pin.SE3(pin.exp3(displacement), np.zeros(3))
    placement = urdf.origin(joint) * motion
    for old in joint.findall("origin"):
        joint.remove(old)
    rpy = pin.rpy.matrixToRpy(placement.rotation)
    SubElement(joint, "origin", xyz=urdf.spelled(placement.translation), rpy=urdf.spelled(rpy))
    _make_fixed(joint)


def _make_fixed(joint: Element) -> None:
    joint.set("type", "fixed")
    for element in list(joint):
        if element.tag not in ("origin", "parent", "child"):
            joint.remove(element)
