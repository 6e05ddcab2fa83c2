"""The Pinocchio model of a URDF."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot import urdf


def bare_urdf(root: Element) -> Element:
    """Only the links' inertias and the joints' placements, with every default written out.

    Parsers differ in what they forgive in the rest, and none of it bears on the dynamics.
    """
    bare = Element("robot", name=root.get("name") or "robot")
    for name, link in urdf.by_name(root, "link").items():
        inertial = SubElement(SubElement(bare, "link", name=name), "inertial")
        _copy_origin(link, "inertial/origin", inertial)
        SubElement(inertial, "mass", value=repr(urdf.scalar(link, "inertial/mass", "value")))
        moments = {key: repr(urdf.scalar(link, "inertial/inertia", key)) for key in urdf.INERTIA_KEYS}
        SubElement(inertial, "inertia", moments)
    for name, joint in urdf.by_name(root, "joint").items():
        # Pinocchio stores a continuous joint as a cosine and a sine, which cannot count turns.
        kind = joint.get("type", "").replace("continuous", "revolute")
        copy = SubElement(bare, "joint", name=name, type=kind)
        for end in ("parent", "child"):
            SubElement(copy, end, link=urdf.end_link(joint, end))
        _copy_origin(joint, "origin", copy)
        if kind != "fixed":
            SubElement(copy, "axis", xyz=urdf.spelled(urdf.axis(joint)))
            SubElement(copy, "limit", lower="-1e9", upper="1e9", effort="1e9", velocity="1e9")
    return bare


def build_model(root: Element, gravity: Array) -> pin.Model:
    """The model's kinematics and inertias. Its limits are placeholders: see `Robot.limits`."""
    model = pin.buildModelFromXML(ElementTree.tostring(bare_urdf(root), encoding="unicode"))
    model.gravity.linear = gravity.copy()
    return model


def _copy_origin(owner: Element, path: str, parent: Element) -> None:
    SubElement(
        parent, "origin", {key: urdf.spelled(urdf.numbers(owner, path, key, (0, 0, 0))) for key in ("xyz", "rpy")}
    )
