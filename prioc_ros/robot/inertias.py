"""Masses and inertias that cannot be right. Planned torques are only as good as these figures."""

from collections.abc import Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.mimics import Mimic

# A real link's radius of gyration is about a third of its length, so these catch 100 times too much inertia, and
# 1,000 times too little.
_LARGEST_GYRATION = 2.5
_SMALLEST_GYRATION = 0.01
_MASS_RATIO = 300.0
# Links that stand in for frames have token figures, which harm nothing.
_NEGLIGIBLE_SHARE = 0.01
_SMALLEST_REACH = 0.3
# Wider limits stand for none.
_LONGEST_TRAVEL = 10.0


def impossible_inertia(tensor: Array, rounding: float = 0.01) -> str:
    """Why no body has this inertia tensor, or "" if one can."""
    least, middle, largest = np.linalg.eigvalsh(tensor)
    if least < -1e-9 * max(largest, 1e-3):
        return "no body has a negative moment of inertia"
    if largest > (least + middle) * (1 + rounding) + 1e-12:
        return "no body has one moment of inertia above the sum of the other two"
    return ""


def implausible_inertias(root: Element) -> list[str]:
    """Notices that name the moving links whose figures are impossible, or off by orders of magnitude."""
    links, hanging = urdf.by_name(root, "link"), urdf.children(root)
    (base,) = urdf.root_links(root)
    joints = urdf.descend(hanging, base)
    lengths = {joint: float(np.linalg.norm(urdf.numbers(joint, "origin", "xyz", (0, 0, 0)))) for joint in joints}
    travels = {joint: _travel(joint) for joint in joints}
    distances: dict[str, float] = {}  # along the links, from the first joint that moves
    for joint in joints:
        parent = urdf.end_link(joint, "parent")
        if parent in distances or joint.get("type") != "fixed":
            distance = distances.get(parent, -lengths[joint]) + lengths[joint] + travels[joint]
            distances[urdf.end_link(joint, "child")] = distance
    masses = {name: mass for name in distances if (mass := urdf.scalar(links[name], "inertial/mass", "value")) > 0}
    reach = max([_SMALLEST_REACH, *distances.values()])
    carrying = {urdf.end_link(joint, "child"): joint for joint in joints}
    faults: dict[str, list[str]] = {}
    for name, mass in masses.items():
        length = max([lengths[joint] for joint in hanging[name]], default=0.0)
        # A link may be as long as a slide on it or under it, and as its shapes, wherever its joints' origins are.
        span = max(_largest_shape(links[name]), *(travels[joint] for joint in (carrying[name], *hanging[name])))
        others = [other for link, other in masses.items() if link != name]
        if fault := _fault(links[name], mass, length, span, reach, sum(others) if others else mass):
            faults.setdefault(fault, []).append(name)
    return [f"check the <inertial> of {validation.some(names)}: {fault}." for fault, names in faults.items()]


def _travel(joint: Element) -> float:
    if joint.get("type") != "prismatic":
        return 0.0
    return min(abs(urdf.scalar(joint, "limit", "upper") - urdf.scalar(joint, "limit", "lower")), _LONGEST_TRAVEL)


def _largest_shape(link: Element) -> float:
    """The longest side of a box, a cylinder or a ball. Meshes are not read for a notice."""
    sides = [0.0]
    for shape in link.iterfind("*/geometry/*"):
        with suppress(InputError):
            sides += [*urdf.numbers(shape, ".", "size", (0, 0, 0)), urdf.scalar(shape, ".", "length")]
            sides.append(2 * urdf.scalar(shape, ".", "radius"))
    return max(sides)


def _fault(link: Element, mass: float, length: float, span: float, reach: float, other_mass: float) -> str:
    tensor = urdf.inertia_tensor(urdf.scalar(link, "inertial/inertia", key) for key in urdf.INERTIA_KEYS)
    largest = float(np.abs(np.linalg.eigvalsh(tensor)).max())
    offset = float(np.linalg.norm(urdf.numbers(link, "inertial/origin", "xyz", (0, 0, 0))))
    length = max(length, 2 * offset)
    if offset > 5 * reach:
        return "the centre of mass lies far outside the robot, as if in millimetres"
    if mass > _MASS_RATIO * other_mass and other_mass > 0.1:
        return "it weighs hundreds of times more than all other moving links, as if in grams"
    if largest > max(mass * max(_LARGEST_GYRATION * length, span, reach / 3) ** 2, 1e-4 * other_mass * reach**2):
        return "the inertia is far too large for the link's mass and size"
    if mass < _NEGLIGIBLE_SHARE * other_mass:
        return ""
    if 0 < largest < mass * (_SMALLEST_GYRATION * length) ** 2:
        return "the inertia is far too small for the link's mass and size"
    return impossible_inertia(tensor)


def massless_joints(model: pin.Model, mimics: Mapping[str, Mimic]) -> list[str]:
    """The joints that move no mass, not even through their ``mimics``, and so have no equation of motion."""
    # An arbitrary posture: in a special one, a point mass can lie on a joint's axis.
    posture = np.cos(np.arange(model.nq) + 1.0)
    inertias = np.diag(np.atleast_2d(pin.crba(model, model.createData(), posture)))
    leaders = [mimics[name].leader if name in mimics else name for name in list(model.names)[1:]]
    loaded = {leader for leader, inertia in zip(leaders, inertias, strict=True) if inertia > 1e-14}
    return [name for name in list(model.names)[1:] if name not in loaded and name not in mimics]
