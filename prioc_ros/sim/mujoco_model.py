"""The MuJoCo model of a robot.

MuJoCo's own URDF reader wants the meshes and refuses inertias that no body can have, and real URDFs have both faults.
So the model is written from the rigid bodies alone, with each fixed link merged into the body that carries it.
"""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot, urdf
from prioc_ros.sim.ground import BALL_RADIUS, Ground

# MuJoCo's stops are springs. These give way by less than a milliradian under a motor's full effort.
# Its dry friction is as soft, and would let a loaded joint creep.
_IMPEDANCE = "0.999 0.9999 0.001"
_COUPLING = "0.9999 0.9999 0.001"
_TOUCH = "0.95 0.99 0.001"
_LEAST_MASS = 1e-12


def build_model(
    robot: Robot, period: float, mass_scale: float, stops: tuple[Array, Array] | None, friction: Array, ground: Ground
) -> mujoco.MjModel:
    """Body i + 1 and degree of freedom i are those of the robot's body i. Equalities couple the mimic joints."""
    root = Element("mujoco")
    SubElement(root, "compiler", angle="radian")
    SubElement(root, "option", timestep=repr(period), gravity=urdf.spelled(robot.gravity))
    bodies = [SubElement(root, "worldbody")]
    joints = urdf.moving_joints(urdf.parse_xml(robot.urdf))
    for at, name in enumerate(robot.body_joints):
        placement = robot.model.jointPlacements[at + 1]
        body = SubElement(bodies[robot.model.parents[at + 1]], "body", _pose(placement.translation, placement.rotation))
        bodies.append(body)
        body.append(_inertial(robot.model.inertias[at + 1]))
        joint = SubElement(body, "joint", name=f"joint{at}", axis=urdf.spelled(urdf.axis(joints[name])))
        joint.set("type", "slide" if robot.tree.sliding[at] else "hinge")
        if name in robot.mimics:
            _couple(root, robot, name, period)
            continue
        index = robot.joint_index(name)
        joint.set("damping", repr(float(robot.damping[index])))
        joint.set("frictionloss", repr(float(friction[index])))
        joint.set("solreffriction", f"{2 * period} 1")
        joint.set("solimpfriction", _IMPEDANCE)
        if stops is not None and np.isfinite([stops[0][index], stops[1][index]]).any():
            joint.set("range", urdf.spelled(np.clip([stops[0][index], stops[1][index]], -1e9, 1e9)))
            joint.set("solreflimit", f"{2 * period} 1")
            joint.set("solimplimit", _IMPEDANCE)
    if ground.balls:
        _add_ground(root, bodies, ground, period)
    model = mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    # Only the compiler checks inertias. The dynamics take any, and so get those that the planner had.
    for index in range(1, len(robot.body_joints) + 1):
        inertia = robot.model.inertias[index]
        model.body_mass[index] = mass_scale * max(inertia.mass, _LEAST_MASS)
        model.body_inertia[index] = mass_scale * _principal(inertia.inertia)[0]
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET
    mujoco.mj_setConst(model, mujoco.MjData(model))
    return model


def _add_ground(root: Element, bodies: list[Element], ground: Ground, period: float) -> None:
    """MuJoCo's friction is viscous below its limit. With the default ``impratio``, a loaded foot would creep."""
    root.findall("option")[0].attrib |= {"cone": "elliptic", "impratio": "100"}
    touch = {"contype": "1", "conaffinity": "0", "priority": "1", "solref": f"{5 * period} 1", "solimp": _TOUCH}
    for body, center, friction in ground.balls:
        ball = SubElement(bodies[body + 1], "geom", touch, type="sphere", size=repr(BALL_RADIUS))
        ball.attrib |= {"pos": urdf.spelled(center), "friction": repr(friction)}
    if ground.floor is not None:
        SubElement(bodies[0], "geom", type="plane", size="0 0 1", pos=f"0 0 {ground.floor!r}")
    for placement, size in ground.slabs:
        pose = _pose(placement.translation, placement.rotation)
        SubElement(bodies[0], "geom", pose, type="box", size=urdf.spelled(size / 2))


def _couple(root: Element, robot: Robot, name: str, period: float) -> None:
    """The joint's damping and friction are in its leader's."""
    leader, multiplier, offset = robot.mimics[name]
    first, second = (f"joint{robot.body_joints.index(one)}" for one in (name, leader))
    rule = {"polycoef": urdf.spelled((offset, multiplier, 0, 0, 0)), "solref": f"{2 * period} 1", "solimp": _COUPLING}
    SubElement(SubElement(root, "equality"), "joint", rule, joint1=first, joint2=second)


def _pose(translation: Array, rotation: Array) -> dict[str, str]:
    x, y, z, w = pin.Quaternion(rotation).coeffs()
    return {"pos": urdf.spelled(translation), "quat": urdf.spelled((w, x, y, z))}


def _principal(inertia: Array) -> tuple[Array, Array]:
    """The principal moments, and the rotation onto their axes."""
    moments, axes = np.linalg.eigh(inertia)
    return moments, axes * np.sign(np.linalg.det(axes))


def _inertial(inertia: pin.Inertia) -> Element:
    """The inertia's frame, with stand-ins for the mass and the moments."""
    return Element("inertial", _pose(inertia.lever, _principal(inertia.inertia)[1]), mass="1", diaginertia="1 1.1 1.2")
