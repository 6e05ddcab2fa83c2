"""Turning joints of a URDF into fixed ones: those that the user locks, and those that cannot be planned."""

import math
from collections.abc import Collection, Mapping, Set
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range

# A limit typed to four decimals may lie just past the URDF's own.
_ROUNDING = 1e-4


def lock_joints(root: Element, locked: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    """Fix the joints in place. Returns the position of each one that had an axis, and notices for the user."""
    joints = urdf.moving_joints(root)
    for name, position in locked.items():
        with under_key(f"locked.{name}"):
            _check_lock(root, joints, name, position)
    positions = dict(locked)
    with under_key("model"):
        notices = _lock_mimics(root, positions)
    for name, joint in joints.items():
        lower, upper = position_range(joint)
        if lower == upper and name not in positions:
            positions[name] = lower
            notices.append(f"joint {name!r} is locked at {lower:g}, because its lower and upper limits are equal.")
    for name, position in positions.items():
        fix_at(joints[name], position)
    for joint in root.findall("joint"):
        if joint.get("type") in ("floating", "planar"):
            notices.append(f"{joint.get('type')} {urdf.label(joint)} is held fixed.")
            _make_fixed(joint)
    return positions, notices


def outside_group(root: Element, group: Collection[str]) -> list[str]:
    """The joints to lock so that only those of the ``group`` move. Mimic joints go with their leaders."""
    joints = urdf.moving_joints(root)
    return [name for name, joint in joints.items() if name not in group and joint.find("mimic") is None]


def resting_position(joint: Element) -> float:
    """0, or the limit nearest to 0."""
    return float(np.clip(0.0, *position_range(joint)))


def bystanding_mimics(root: Element) -> dict[str, str]:
    """The mimic joints to lock by themselves, so that their leader can be planned, each with that leader."""
    joints = urdf.moving_joints(root)
    leaders = {
        name: _leader_of(name, joints, ())[0] for name, joint in joints.items() if joint.find("mimic") is not None
    }
    free = joints.keys() - leaders.keys() - set(leaders.values())
    return {
        name: leader
        for name, leader in leaders.items()
        if leader in joints and _can_be_planned(root, leader, [one for one in leaders if leaders[one] == leader], free)
    }


def _can_be_planned(root: Element, leader: str, followers: Collection[str], free: Set[str]) -> bool:
    """As with a balancing cylinder: the leader carries ``free`` joints, and its mimic joints stand aside."""
    joints, hanging = urdf.moving_joints(root), urdf.children(root)

    def carried(*names: str) -> set[str]:
        links = (urdf.end_link(joints[name], "child") for name in names)
        return {joint.get("name", "") for link in links for joint in urdf.descend(hanging, link)}

    arm = carried(leader) & free
    return bool(arm) and carried(*followers).isdisjoint(free) and carried(*arm).isdisjoint(followers)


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


def _lock_mimics(root: Element, positions: dict[str, float]) -> list[str]:
    """Add each mimic joint and its leader to ``positions``, unless the user has locked the mimic joint alone."""
    joints = urdf.moving_joints(root)
    asked = set(positions)
    groups: dict[str, list[str]] = {}
    notices = []
    for name in [name for name, joint in joints.items() if joint.find("mimic") is not None]:
        leader, multiplier, offset = _leader_of(name, joints, asked)
        if name not in asked:
            if leader in joints:
                positions.setdefault(leader, resting_position(joints[leader]))
            positions[name] = multiplier * positions.get(leader, 0.0) + offset
            if not abs(positions[name]) <= validation.LARGEST_NUMBER:
                raise InputError("its mimic multiplier takes it out of all range", urdf.label(joints[name]))
        groups.setdefault(leader, []).append(name)
    for leader, followers in groups.items():
        names = validation.some(followers)
        if leader not in joints:
            notices.append(f"mimic joints are locked, because their leader {leader!r} is no moving joint: {names}.")
        elif leader not in positions:
            notices.append(f"{leader!r} is planned while its mimic joints stay locked, unlike the real ones: {names}.")
        elif leader not in asked:
            free = _can_be_planned(root, leader, followers, joints.keys() - positions.keys())
            notices.append(
                f"{leader!r} is locked at {positions[leader]:g}, with its mimic joints: {names}. "
                "Choose its position under robot.locked"
                + (", or list only the mimic joints there to plan it without their motion." if free else ".")
            )
    return notices


def _leader_of(name: str, joints: Mapping[str, Element], asked: Collection[str]) -> tuple[str, float, float]:
    """The joint that ``name`` follows in the end, and the multiplier and offset of the whole chain."""
    multiplier, offset = 1.0, 0.0
    chain: set[str] = set()
    while name in joints and (mimic := joints[name].find("mimic")) is not None and not (chain and name in asked):
        if name in chain:
            raise InputError(f"joint {name!r} mimics itself, directly or through others")
        chain.add(name)
        offset += multiplier * float(mimic.get("offset", 0.0))
        multiplier *= float(mimic.get("multiplier", 1.0))
        name = mimic.get("joint", "")
    return name, multiplier, offset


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
