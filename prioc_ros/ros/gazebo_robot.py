"""Any robot's URDF, made fit for gz_ros2_control and RViz."""

import copy
import logging
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.resources import resource_path
from prioc_ros.robot import JointLimits, Robot, find_mesh, urdf
from prioc_ros.robot.mesh_copies import stl_copy
from prioc_ros.robot.meshes import read_mesh
from prioc_ros.robot.xacro_expansion import expand_xacro
from prioc_ros.ros.gazebo_standing import set_free
from prioc_ros.ros.markers.scene import anchor_of
from prioc_ros.sim.gazebo_world import acceptable_inertia
from prioc_ros.sim.ground import Ground

WORLD_LINK = "world"
# Gazebo drops a link that is lighter, with all that hangs from it.
_LEAST_MASS = 1e-5
_NO_LIMIT = 1e9
# Gazebo makes a hard stop of the speed limit, which would fight the controller along a plan that rides it.
_SPEED_ROOM = 1.25

_log = logging.getLogger(__name__)


def gazebo_description(robot: Robot, limits: JointLimits, start: Array, controllers: Path, ground: Ground) -> str:
    """The robot at the posture ``start``, with our ros2_control tags in place of its own.

    It is fixed to the world, unless its base floats: then it stands on the ``ground``.
    """
    root = ElementTree.fromstring(robot.urdf)
    for element in [element for element in root if element.tag not in ("link", "joint", "material")]:
        root.remove(element)
    if not robot.floats:
        _mount(root, robot)
    joints, links = urdf.moving_joints(root), urdf.by_name(root, "link")
    for index, name in enumerate(robot.joint_names):
        _set_limits(joints[name], limits, index)
    for name in robot.body_joints:
        _give_mass(links[urdf.end_link(joints[name], "child")])
    for name in robot.mimics:
        _set_limit(joints[name], {"effort": np.inf, "velocity": np.inf, "lower": -np.inf, "upper": np.inf})
    for link in links.values():
        _repair_inertia(link)
    if robot.floats:
        set_free(root, robot, ground)
    _locate_meshes(root, robot.source)
    root.extend(_control_tags(robot, start, controllers))
    return ElementTree.tostring(root, encoding="unicode")


def _control_tags(robot: Robot, start: Array, controllers: Path) -> Element:
    """Names and paths go in after xacro has run, which would take a dollar sign in them for code."""
    tags = urdf.parse_xml(expand_xacro(resource_path("urdf/gazebo_control.xacro"), {"joints": "_", "controllers": "_"}))
    (system,), (parameters,) = tags.findall("ros2_control"), tags.iter("parameters")
    (pattern,) = system.findall("joint")
    system.remove(pattern)
    bodies = list(zip(robot.body_joints, robot.tree.body_positions(start), strict=True))
    for name, position in bodies[robot.real_joints]:
        system.append(joint := copy.deepcopy(pattern))
        joint.set("name", name)
        if name in robot.mimics:  # the plugin moves it with its leader, and refuses a command for it
            joint[:] = joint.findall("state_interface")
        next(joint.iter("param")).text = urdf.spelled([position])
    parameters.text = str(controllers)
    return tags


def _mount(root: Element, robot: Robot) -> None:
    if robot.root_link == WORLD_LINK:
        return
    if robot.mounted_link == WORLD_LINK and anchor_of(robot) != WORLD_LINK:
        _rename_link(root, WORLD_LINK, urdf.unused_name(root, "mounted_world"))
    if WORLD_LINK in urdf.by_name(root, "link"):
        raise InputError(f"Gazebo keeps the name {WORLD_LINK!r} for the root link. Rename that link", "robot.model")
    SubElement(root, "link", name=WORLD_LINK)
    urdf.add_fixed_joint(root, "prioc_mount", WORLD_LINK, robot.root_link, (0, 0, 0), (0, 0, 0))


def _rename_link(root: Element, old: str, new: str) -> None:
    urdf.by_name(root, "link")[old].set("name", new)
    for end in root.iterfind(f"joint/*[@link='{old}']"):
        end.set("link", new)


def _locate_meshes(root: Element, source: Path | None) -> None:
    missing = []
    for link in root.findall("link"):
        for part in list(link):
            for mesh in part.iter("mesh"):
                try:
                    path = find_mesh(mesh.get("filename", ""), source).absolute()
                    # A visual keeps its file, which has its colours.
                    if part.tag == "collision":
                        path = stl_copy(read_mesh(path, tuple(urdf.numbers(mesh, ".", "scale", (1, 1, 1)))))
                        mesh.attrib.pop("scale", None)
                    mesh.set("filename", f"file://{path}")
                except InputError as error:
                    missing.append(f"{mesh.get('filename')}: {error}")
                    link.remove(part)
                    break
    if missing:
        _log.warning("%d meshes are left out, such as %s", len(missing), missing[0])


def _set_limits(joint: Element, limits: JointLimits, index: int) -> None:
    values = {"effort": limits.effort[index], "velocity": _SPEED_ROOM * limits.velocity[index]}
    if joint.get("type") != "continuous":
        values |= {"lower": limits.lower[index], "upper": limits.upper[index]}
    _set_limit(joint, values)


def _set_limit(joint: Element, values: dict[str, float]) -> None:
    for element in [*joint.findall("limit"), *joint.findall("safety_controller")]:
        joint.remove(element)
    SubElement(joint, "limit", {key: urdf.spelled([np.clip(values[key], -_NO_LIMIT, _NO_LIMIT)]) for key in values})


def _give_mass(link: Element) -> None:
    if urdf.scalar(link, "inertial/mass", "value") >= _LEAST_MASS:
        return
    for inertial in link.findall("inertial"):
        link.remove(inertial)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "mass", value=str(_LEAST_MASS))
    SubElement(inertial, "inertia")


def _repair_inertia(link: Element) -> None:
    for element in link.findall("inertial/inertia"):
        tensor = urdf.inertia_tensor(urdf.scalar(element, ".", key) for key in urdf.INERTIA_KEYS)
        for key, value in acceptable_inertia(tensor, 1e-6).items():
            element.set(key, urdf.spelled([value]))
