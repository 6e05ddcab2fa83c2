"""Turning joints of a URDF into fixed ones: those that the user locks, and those that cannot be planned."""

import math
from collections.abc import Collection, Mapping
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range
from prioc_ros.robot.mimics import couple, read_mimics

# A limit typed to four decimals may lie just past the URDF's own.
_ROUNDING = 1e-4


def lock_joints(root: Element, locked: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    """Fix the joints in place, with their mimic joints, and couple the other mimic joints to their leaders.

    Returns the position of each fixed joint that had an axis, and notices for the user.
    """
    joints = urdf.moving_joints(root)
    for name, position in locked.items():
        with under_key(f"locked.{name}"):
            _check_lock(root, joints, name, position)
    positions, notices = dict(locked), []
    for name, joint in joints.items():
        lower, upper = position_range(joint)
        if lower == upper and name not in positions and joint.find("mimic") is None:
            positions[name] = lower
            notices.append(f"joint {name!r} is locked at {lower:g}, because its lower and upper limits are equal.")
    with under_key("model"):
        notices += _lock_mimics(joints, positions)
    for name, position in positions.items():
        fix_at(joints[name], position)
    for joint in root.findall("joint"):
        if joint.get("type") in ("floating", "planar"):
            notices.append(f"{joint.get('type')} {urdf.label(joint)} is held fixed.")
            _make_fixed(joint)
    return positions, notices + couple(root)


def outside_group(root: Element, group: Collection[str]) -> list[str]:
    """The joints to lock so that only those of the ``group`` move. Mimic joints go with their leaders."""
    joints = urdf.moving_joints(root)
    return [name for name, joint in joints.items() if name not in group and joint.find("mimic") is None]


def resting_position(joint: Element) -> float:
    """0, or the limit nearest to 0."""
    return float(np.clip(0.0, *position_range(joint)))


def _check_lock(root: Element, joints: Mapping[str, Element], name: str, position: float) -> None:
    if name not in joints:
        if name in urdf.by_name(root, "joint"):
            raise InputError(f"joint {name!r} is held fixed already")
        raise InputError(f"the robot has no moving joint {name!r}. {validation.suggest(name, joints)}")
    lower, upper = position_range(joints[name])
    if not lower - _ROUNDING <= position <= upper + _ROUNDING:
        cause = f"{position:g} is outside the joint's limits, {lower:g} to {upper:g}"
        if joints[name].get("type") == "revolute" and abs(position) > math.tau:
            cause += ". Is it in degrees? Angles are in radians"
        raise InputError(cause)


def _lock_mimics(joints: Mapping[str, Element], positions: dict[str, float]) -> list[str]:
    """Add to ``positions`` the mimic joints whose leader stands still."""
    asked = set(positions)
    orphans: dict[str, list[str]] = {}
    left_behind: dict[str, list[str]] = {}
    for name, mimic in read_mimics(joints, asked).items():
        is_led = mimic.leader in joints and mimic.leader not in asked and mimic.multiplier != 0
        if name in asked and is_led:
            left_behind.setdefault(mimic.leader, []).append(name)
        elif name not in asked and not is_led:
            positions[name] = mimic.position(positions.get(mimic.leader, 0.0))
            if mimic.leader not in joints:
                orphans.setdefault(mimic.leader, []).append(name)
    return [
        f"mimic joints are locked, because their leader {leader!r} is no moving joint: {validation.some(names)}."
        for leader, names in orphans.items()
    ] + [
        f"{leader!r} is planned while its mimic joints stay locked, unlike the real ones: {validation.some(names)}."
        for leader, names in left_behind.items()
    ]


def fix_at(joint: Element, position: float) -> None:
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
