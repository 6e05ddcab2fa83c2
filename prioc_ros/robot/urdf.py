"""Reading the elements of a URDF."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.robot.xml_reader import parse_xml as parse_xml

MOVING_TYPES = ("revolute", "continuous", "prismatic")
INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


def numbers(owner: Element, path: str, attribute: str, default: Iterable[float]) -> Array:
    """The numbers in an attribute of the element at ``path`` in a link or joint, as many as in ``default``."""
    fallback = np.array(list(default), dtype=float)
    element = owner.find(path)
    written = None if element is None else element.get(attribute)
    if written is None:
        return fallback
    try:
        values = [float(word.replace("_", "?")) for word in written.split()]
    except ValueError:
        values = []
    # Exporters spell "no limit" as a huge number or as inf.
    largest = math.inf if path in ("limit", "safety_controller") else validation.LARGEST_NUMBER
    if len(values) != len(fallback) or not all(abs(value) <= largest for value in values):
        wanted = "a number" if len(fallback) == 1 else f"{len(fallback)} numbers"
        place, key = (owner.tag, "") if path == "." else (path, label(owner))
        cause = f"{place} {attribute}: expected {wanted}, got {validation.describe(written)}"
        raise InputError(cause + _number_hint(written, len(values) == len(fallback)), key)
    return np.array(values)


def _number_hint(written: str, out_of_range: bool) -> str:
    if out_of_range:
        return f". Each must be finite, and no larger than {validation.LARGEST_NUMBER:g}"
    if "$" in written:
        return ". If this is a xacro file, end its name with .xacro"
    return ". Write decimals with a point, and only spaces between numbers" if "," in written else ""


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
    if np.linalg.norm(direction) < 1e-12:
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


def children(root: Element) -> dict[str, list[Element]]:
    """The joints that hang from each link."""
    joints: dict[str, list[Element]] = {name: [] for name in by_name(root, "link")}
    for joint in root.findall("joint"):
        joints[end_link(joint, "parent")].append(joint)
    return joints


def descend(hanging: dict[str, list[Element]], link: str) -> list[Element]:
    """Every joint beyond ``link``, parents first. ``hanging`` comes from `children`."""
    joints = list(hanging[link])
    for joint in joints:
        joints.extend(hanging[end_link(joint, "child")])
    return joints


def unused_name(root: Element, name: str) -> str:
    taken = {element.get("name") for element in root}
    while name in taken:
        name += "_"
    return name


def add_fixed_joint(
    root: Element, name: str, parent: str, child: str, position: Iterable[float], rpy: Iterable[float]
) -> None:
    """Under ``name``, or one like it if that is taken."""
    joint = SubElement(root, "joint", name=unused_name(root, name), type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=spelled(position), rpy=spelled(rpy))


def set_inertial(link: Element, mass: float, center: Iterable[float], entries: Iterable[float]) -> None:
    """``entries`` are those of `INERTIA_KEYS`, about the ``center``."""
    for old in link.findall("inertial"):
        link.remove(old)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=spelled(center), rpy="0 0 0")
    SubElement(inertial, "mass", value=spelled([mass]))
    SubElement(inertial, "inertia", dict(zip(INERTIA_KEYS, spelled(entries).split(), strict=True)))


def inertia_tensor(entries: Iterable[float]) -> Array:
    xx, xy, xz, yy, yz, zz = entries
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
