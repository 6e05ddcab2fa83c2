"""The Gazebo world of a robot.

It is written from the rigid bodies alone, so it loads no mesh and no plugin that the URDF names, and its joints have
the robot's order. Link and joint i belong to the robot's joint i.
"""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot, urdf

MODEL_NAME = "robot"
_LEAST_MASS = 1e-9
_NO_STOP = 1e16


def world_text(robot: Robot, period: float, mass_scale: float, stops: tuple[Array, Array]) -> str:
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name="prioc")
    # Gazebo's own gravity is 9.8.
    _add(world, gravity=urdf.spelled(robot.gravity))
    _add(SubElement(world, "physics", name="step", type="dart"), max_step_size=period, real_time_factor=0)
    SubElement(world, "plugin", filename="gz-sim-physics-system", name="gz::sim::systems::Physics")
    model = SubElement(world, "model", name=MODEL_NAME)
    SubElement(model, "link", name="link-1")
    _add(SubElement(model, "joint", name="mount", type="fixed"), parent="world", child="link-1")
    elements = urdf.moving_joints(urdf.parse_xml(robot.urdf))
    for index, name in enumerate(robot.joint_names):
        parent, placement = f"link{robot.model.parents[index + 1] - 1}", robot.model.jointPlacements[index + 1]
        link = SubElement(model, "link", name=f"link{index}")
        pose = SubElement(link, "pose", relative_to=parent, rotation_format="quat_xyzw")
        pose.text = urdf.spelled([*placement.translation, *pin.Quaternion(placement.rotation).coeffs()])
        _add_inertial(link, robot.model.inertias[index + 1], mass_scale)
        kind = "prismatic" if robot.joint_types[index] == "prismatic" else "revolute"
        joint = _add(SubElement(model, "joint", name=f"joint{index}", type=kind), parent=parent, child=f"link{index}")
        axis = _add(SubElement(joint, "axis"), xyz=urdf.spelled(urdf.axis(elements[name])))
        _add(SubElement(axis, "dynamics"), damping=float(robot.damping[index]))
        lower, upper = np.clip([stops[0][index], stops[1][index]], -_NO_STOP, _NO_STOP).tolist()
        _add(SubElement(axis, "limit"), lower=lower, upper=upper)
    return ElementTree.tostring(root, encoding="unicode")


def _add_inertial(link: Element, inertia: pin.Inertia, scale: float) -> None:
    # Gazebo refuses moments that no body can have, and real URDFs have them: take the nearest that it accepts.
    moments, axes = np.linalg.eigh(inertia.inertia)
    moments = np.maximum(moments, _LEAST_MASS)
    moments[:2] += max(0.0, (1 + 1e-9) * moments[2] - moments[0] - moments[1]) / 2
    entries = (scale * (axes * moments) @ axes.T)[np.triu_indices(3)]
    inertial = SubElement(link, "inertial")
    _add(inertial, pose=urdf.spelled([*inertia.lever, 0, 0, 0]), mass=scale * max(inertia.mass, _LEAST_MASS))
    _add(SubElement(inertial, "inertia"), **dict(zip(urdf.INERTIA_KEYS, entries.tolist(), strict=True)))


def _add(element: Element, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(element, tag).text = str(value)
    return element
