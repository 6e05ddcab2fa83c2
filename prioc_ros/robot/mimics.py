"""Joints that follow another one, as the fingers of a gripper do."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range, read_limits, set_soft_limit, soft_range

# A limit typed to four decimals may lie just inside the leader's.
_ROUNDING = 1e-4


class Mimic(NamedTuple):
    """A joint's position is ``multiplier`` times that of its ``leader``, plus ``offset``."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0

    def position(self, of_leader: float) -> float:
        return self.multiplier * of_leader + self.offset


def read_mimics(joints: Mapping[str, Element], locked: Collection[str] = ()) -> dict[str, Mimic]:
    """Each mimic joint with the joint that it follows in the end. A chain of them ends at one that is ``locked``."""
    return {name: _resolved(name, joints, locked) for name, joint in joints.items() if joint.find("mimic") is not None}


def drives_of(bodies: Sequence[str], joints: Sequence[str], mimics: Mapping[str, Mimic]) -> Array:
    """For each of the URDF's joints that carry the ``bodies``: which of ``joints`` drives it, and how."""
    rules = (mimics.get(name, Mimic(name)) for name in bodies)
    return frozen([(joints.index(leader), multiplier, offset) for leader, multiplier, offset in rules])


def couple(root: Element) -> list[str]:
    """Have each mimic joint name its last leader, whose limits then keep its own. Returns notices for the user."""
    joints, notices = urdf.moving_joints(root), []
    for name, mimic in read_mimics(joints).items():
        follower, leader = joints[name], joints[mimic.leader]
        rule = {"multiplier": urdf.spelled([mimic.multiplier]), "offset": urdf.spelled([mimic.offset])}
        for element in follower.findall("mimic"):
            element.attrib = {"joint": mimic.leader, **rule}
        _keep_rates(leader, follower, abs(mimic.multiplier))
        notices += _keep_range(leader, follower, mimic)
    return notices


def gripper_leaders(root: Element) -> dict[str, list[str]]:
    """Each leader with its mimic joints, if none of them carries a joint that moves by itself."""
    joints, hanging = urdf.moving_joints(root), urdf.children(root)
    mimics, linkages = read_mimics(joints), dict[str, list[str]]()
    for name, mimic in mimics.items():
        if mimic.leader in joints:
            linkages.setdefault(mimic.leader, []).append(name)
    free = joints.keys() - mimics.keys() - linkages.keys()

    def carries_arm(name: str) -> bool:
        return any(joint.get("name") in free for joint in urdf.descend(hanging, urdf.end_link(joints[name], "child")))

    return {
        leader: followers
        for leader, followers in linkages.items()
        if free and not any(map(carries_arm, (leader, *followers)))
    }


def _resolved(name: str, joints: Mapping[str, Element], locked: Collection[str]) -> Mimic:
    follower, multiplier, offset = joints[name], 1.0, 0.0
    chain: set[str] = set()
    while name in joints and (mimic := joints[name].find("mimic")) is not None and not (chain and name in locked):
        if name in chain:
            raise InputError(f"joint {name!r} mimics itself, directly or through others")
        chain.add(name)
        offset += multiplier * float(mimic.get("offset", 0.0))
        multiplier *= float(mimic.get("multiplier", 1.0))
        name = mimic.get("joint", "")
    if not abs(multiplier) + abs(offset) <= validation.LARGEST_NUMBER:
        raise InputError("its mimic multiplier takes it out of all range", urdf.label(follower))
    return Mimic(name, multiplier, offset)


def _keep_rates(leader: Element, follower: Element, gear: float) -> None:
    """A follower has no motor, so its effort limit says nothing."""
    limits = read_limits([leader, follower])
    for rate in ("velocity", "acceleration", "jerk"):
        own, other = getattr(limits, rate)
        if other / gear < own:
            _limit_of(leader).set(rate, urdf.spelled([other / gear]))


def _keep_range(leader: Element, follower: Element, mimic: Mimic) -> list[str]:
    hard, soft = (
        sorted((np.array(read(follower)) - mimic.offset) / mimic.multiplier) for read in (position_range, soft_range)
    )
    before, stops = soft_range(leader), position_range(leader)
    lower, upper = max(before[0], soft[0]), min(before[1], soft[1])
    if upper - lower <= _ROUNDING:
        return [
            f"the range of mimic {urdf.label(follower)} is not applied, since it would hold {mimic.leader!r} still."
        ]
    if math.isclose(lower, before[0], abs_tol=_ROUNDING) and math.isclose(upper, before[1], abs_tol=_ROUNDING):
        return []
    leader.set("type", leader.get("type", "").replace("continuous", "revolute"))
    for end, position in (("lower", max(stops[0], hard[0])), ("upper", min(stops[1], hard[1]))):
        _limit_of(leader).set(
            end, urdf.spelled([np.clip(position, -validation.LARGEST_NUMBER, validation.LARGEST_NUMBER)])
        )
    if soft_range(leader) != (lower, upper):
        set_soft_limit(leader, "lower", lower)
        set_soft_limit(leader, "upper", upper)
    span = f"from {lower + 0.0:g} to {upper + 0.0:g}"
    return [f"{mimic.leader!r} moves {span}, to keep mimic {urdf.label(follower)} in range."]


def _limit_of(joint: Element) -> Element:
    return SubElement(joint, "limit") if (limit := joint.find("limit")) is None else limit
