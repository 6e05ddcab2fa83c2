"""Robots with mimic joints."""

from xml.etree import ElementTree

import numpy as np
from support.robots import joint, link, planar_arm, random_tree
from support.scenes import collision

from prioc_ros import robot_from_urdf

# A follower beyond its leader, one before it, one that follows a follower, and a slide that follows a turn.
RULES = {
    "joint2": ("joint1", -0.7, 0.2),
    "joint4": ("joint7", 0.5, -0.1),
    "joint8": ("joint2", 2.0, 0.3),
    "joint6": ("joint5", 0.1, 0.0),
}


def geared_tree(damping=0.3):
    root = ElementTree.fromstring(random_tree(3, damping=damping))
    for name, (leader, multiplier, offset) in RULES.items():
        rule = {"joint": leader, "multiplier": str(multiplier), "offset": str(offset)}
        ElementTree.SubElement(root.find(f"joint[@name='{name}']"), "mimic", rule)
    return ElementTree.tostring(root, encoding="unicode")


GEARED = robot_from_urdf(geared_tree())


def expanded(posture, twin):
    """A posture of `GEARED` as one of its uncoupled ``twin``, and the derivative of that."""
    rows = dict(zip(GEARED.joint_names, np.c_[posture, np.eye(len(posture))], strict=True))
    for name, (leader, multiplier, offset) in RULES.items():
        rows[name] = multiplier * rows[leader] + offset * np.eye(len(posture) + 1)[0]
    table = np.array([rows[name] for name in twin.joint_names])
    return table[:, 0], table[:, 1:]


def _finger(name, lower, upper, mimic=""):
    limit = f'lower="{lower}" upper="{upper}" velocity="0.5" effort="20"'
    ball = link(f"{name}_finger", 0.05, moments=(1e-5,) * 3, extra=collision('<sphere radius="0.005"/>'))
    return joint(name, "tip", f"{name}_finger", "prismatic", limit=limit, extra=mimic) + ball


GRIPPER = planar_arm(
    extra=[_finger("left", 0, 0.1), _finger("right", -0.1, 0, '<mimic joint="left" multiplier="-1"/>')]
)
