"""Checking a URDF, so that its faults are named before Pinocchio or a simulator meets them."""

import math
from collections import Counter
from collections.abc import Collection
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range, read_limits
from prioc_ros.robot.urdf import end_link, label, root_links, scalar

JOINT_TYPES = (*urdf.MOVING_TYPES, "fixed", "floating", "planar")
MAX_LINKS = 2000

_OTHER_FORMATS = {"sdf": "SDF", "mujoco": "MJCF", "html": "a web page"}
_READ_ONCE = ("origin", "parent", "child", "axis", "limit", "dynamics", "mimic", "inertial", "inertial/mass")


def check_urdf(root: Element) -> None:
    """Raise InputError unless the document is one tree of links and joints with sound numbers."""
    if root.tag != "robot":
        hint = f". This looks like {_OTHER_FORMATS[root.tag]}" if root.tag in _OTHER_FORMATS else ""
        raise InputError(f"a URDF starts with <robot>, not <{root.tag}>{hint}")
    if root.get("name"):
        validation.text(root.get("name"), "<robot>")
    links = urdf.by_name(root, "link")
    if not links:
        raise InputError("the robot has no links. If this file holds only macros, name the file that calls them")
    for tag in ("link", "joint"):
        _check_names(root, tag)
    for joint in root.findall("joint"):
        _check_joint(joint, links)
    for link in links.values():
        _check_link(link)
    _check_tree(root)


def spell_rotations_as_rpy(root: Element) -> None:
    """URDF 1.1 allows a quaternion in an <origin>, which older readers would take for no rotation."""
    for owner in (*root.findall("link"), *root.findall("joint")):
        for origin in owner.iterfind(".//origin[@quat_xyzw]"):
            holder = Element(owner.tag, owner.attrib)
            holder.append(origin)
            quaternion = urdf.numbers(holder, "origin", "quat_xyzw", (0, 0, 0, 1))
            if "rpy" in origin.attrib or np.linalg.norm(quaternion) < 1e-6:
                raise InputError("an origin needs either rpy or a quat_xyzw that is not zero", label(owner))
            rotation = pin.Quaternion(quaternion / np.linalg.norm(quaternion)).matrix()
            origin.set("rpy", urdf.spelled(pin.rpy.matrixToRpy(rotation)))
            del origin.attrib["quat_xyzw"]


def _check_names(root: Element, tag: str) -> None:
    elements = root.findall(tag)
    if len(elements) > MAX_LINKS:
        raise InputError(f"the robot has {len(elements)} {tag}s; the limit is {MAX_LINKS}")
    for name, count in Counter(element.get("name") for element in elements).items():
        if not name:
            raise InputError(f"a <{tag}> has no name")
        validation.text(name, f"<{tag}>")
        if count > 1:
            raise InputError(f"two {tag}s are named {name!r}")
    for element in elements:
        for path in _READ_ONCE:
            if len({frozenset(found.items()) for found in element.findall(path)}) > 1:
                raise InputError(f"it has two different <{path.rpartition('/')[2]}> elements", label(element))


def _check_link(link: Element) -> None:
    urdf.origin(link, "inertial/origin")
    for key in urdf.INERTIA_KEYS:
        scalar(link, "inertial/inertia", key)
    if scalar(link, "inertial/mass", "value") < 0:
        raise InputError("its mass is negative", label(link))


def _check_joint(joint: Element, links: Collection[str]) -> None:
    kind = joint.get("type")
    if kind not in JOINT_TYPES:
        cause = f"unknown type {validation.describe(kind)}" if kind else "it has no type"
        raise InputError(f"{cause}. {validation.suggest(kind, JOINT_TYPES)}", label(joint))
    for end in ("parent", "child"):
        name = end_link(joint, end)
        if not name:
            raise InputError(f'it needs a <{end} link="..."/>', label(joint))
        if name not in links:
            raise InputError(f"its {end} link {name!r} does not exist. {validation.suggest(name, links)}", label(joint))
    urdf.origin(joint)
    if kind in urdf.MOVING_TYPES:
        _check_motion(joint)


def _check_motion(joint: Element) -> None:
    if joint.get("type") != "continuous" and joint.find("limit") is None:
        raise InputError(f"a {joint.get('type')} joint needs a <limit>", label(joint))
    lower, upper = position_range(joint)
    if lower > upper or lower == math.inf or upper == -math.inf:
        raise InputError("its lower limit is above its upper limit", label(joint))
    if scalar(joint, "dynamics", "damping") < 0:
        raise InputError("its damping is negative", label(joint))
    # Reading a number checks it.
    urdf.axis(joint)
    read_limits([joint])
    for path, attribute in (("dynamics", "friction"), ("mimic", "multiplier"), ("mimic", "offset")):
        scalar(joint, path, attribute)


def _check_tree(root: Element) -> None:
    parents: dict[str, str] = {}
    for joint in root.findall("joint"):
        child = end_link(joint, "child")
        if child in parents:
            raise InputError(f"link {child!r} is the child of two joints, and closed chains are not supported")
        parents[child] = end_link(joint, "parent")
    roots = root_links(root)
    if len(roots) > 1:
        raise InputError(f"links {roots[0]!r} and {roots[1]!r} are not connected by joints")
    rooted = set(roots)
    for link in parents:
        chain = set()
        while link not in rooted:
            if link in chain:
                raise InputError(f"the joints form a loop through link {link!r}")
            chain.add(link)
            link = parents[link]
        rooted |= chain
