"""Reading URDF elements, and checking a URDF so that its faults are named before Pinocchio meets them."""

import math
from collections import Counter
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError

MOVING_TYPES = ("revolute", "continuous", "prismatic")
JOINT_TYPES = (*MOVING_TYPES, "fixed", "floating", "planar")
MAX_LINKS = 2000
INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


def parse_xml(content: str | bytes) -> Element:
    """The root of an XML document that declares no entities, which could multiply without bound."""

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"XML entities such as {name!r} are not accepted. Use xacro properties")

    # Not every tool that writes URDF declares its prefixes, so they are kept as part of the tag.
    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {expat.ErrorString(error.code)}", f"line {error.lineno}") from None
    except InputError:
        raise
    except (LookupError, ValueError) as error:
        raise InputError(f"its encoding cannot be read ({error}). Save the file as UTF-8") from None
    return builder.close()


def numbers(owner: Element, path: str, attribute: str, default: Iterable[float]) -> Array:
    """The numbers in an attribute of the element at ``path`` in a link or joint, as many as in ``default``."""
    fallback = np.array(list(default), dtype=float)
    element = owner.find(path)
    written = None if element is None else element.get(attribute)
    if written is None:
        return fallback
    try:
        values = [float(word) for word in written.split()]
    except ValueError:
        values = []
    if len(values) != len(fallback) or not all(map(math.isfinite, values)):
        wanted = "a finite number" if len(fallback) == 1 else f"{len(fallback)} finite numbers"
        raise InputError(f"{path} {attribute}: expected {wanted}, got {validation.describe(written)}", label(owner))
    return np.array(values)


def scalar(owner: Element, path: str, attribute: str, default: float = 0.0) -> float:
    return float(numbers(owner, path, attribute, [default])[0])


def spelled(values: Iterable[float]) -> str:
    """Numbers as an attribute, with no digit lost."""
    return " ".join(repr(float(value)) for value in values)


def label(element: Element) -> str:
    return f"{element.tag} {element.get('name')!r}"


def origin(owner: Element, path: str = "origin") -> pin.SE3:
    rotation = pin.rpy.rpyToMatrix(numbers(owner, path, "rpy", (0, 0, 0)))
    return pin.SE3(rotation, numbers(owner, path, "xyz", (0, 0, 0)))


def axis(joint: Element) -> Array:
    direction = numbers(joint, "axis", "xyz", (1, 0, 0))
    if not direction.any():
        raise InputError("its axis is all zeros", label(joint))
    return direction / np.linalg.norm(direction)


def end_link(joint: Element, end: str) -> str:
    """The name of the joint's ``parent`` or ``child`` link."""
    element = joint.find(end)
    return "" if element is None else element.get("link", "")


def by_name(root: Element, tag: str) -> dict[str, Element]:
    return {element.get("name", ""): element for element in root.findall(tag)}


def moving_joints(root: Element) -> dict[str, Element]:
    return {name: joint for name, joint in by_name(root, "joint").items() if joint.get("type") in MOVING_TYPES}


def root_links(root: Element) -> list[str]:
    children = {end_link(joint, "child") for joint in root.findall("joint")}
    return [name for name in by_name(root, "link") if name not in children]


def check_urdf(root: Element) -> None:
    """Raise InputError unless the document is one tree of links and joints with sound numbers."""
    if root.tag != "robot":
        raise InputError(f"a URDF starts with <robot>, not <{root.tag}>")
    links = by_name(root, "link")
    if not links:
        raise InputError("the robot has no links. If this file holds only macros, name the file that calls them")
    if len(links) > MAX_LINKS:
        raise InputError(f"the robot has {len(links)} links; the limit is {MAX_LINKS}")
    for tag in ("link", "joint"):
        for name, count in Counter(element.get("name") for element in root.findall(tag)).items():
            if not name:
                raise InputError(f"a <{tag}> has no name")
            if count > 1:
                raise InputError(f"two {tag}s are named {name!r}")
    for joint in root.findall("joint"):
        _check_joint(joint, links)
    for link in links.values():
        if scalar(link, "inertial/mass", "value") < 0:
            raise InputError("its mass is negative", label(link))
    _check_tree(root)


def _check_joint(joint: Element, links: Iterable[str]) -> None:
    kind = joint.get("type")
    if kind not in JOINT_TYPES:
        raise InputError(f"unknown type {kind!r}. {validation.suggest(kind, JOINT_TYPES)}", label(joint))
    for end in ("parent", "child"):
        name = end_link(joint, end)
        if name not in links:
            raise InputError(f"its {end} link {name!r} does not exist. {validation.suggest(name, links)}", label(joint))
    if kind in ("revolute", "prismatic"):
        if joint.find("limit") is None:
            raise InputError(f"a {kind} joint needs a <limit>", label(joint))
        if scalar(joint, "limit", "lower") > scalar(joint, "limit", "upper"):
            raise InputError("its lower limit is above its upper limit", label(joint))
    if scalar(joint, "dynamics", "damping") < 0:
        raise InputError("its damping is negative", label(joint))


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
