"""The Gazebo world of a robot.

It is written from the rigid bodies and the obstacles, so it loads no mesh and no plugin that the URDF names, and its
joints have the robot's order. Link and joint i belong to the robot's body i.
"""

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros.arrays import Array
from prioc_ros.problem import Mesh, Obstacle, Points
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.mesh_copies import stl_copy
from prioc_ros.sim.ground import BALL_RADIUS, Ground
from prioc_ros.tasks import Box, Plane
from prioc_ros.view.balls import cloud_mesh

MODEL_NAME = "robot"
_OBSTACLE_COLOR, _GROUND_COLOR = "0.62 0.6 0.56 1", "0.3 0.33 0.38 1"
_LEAST_MASS = _LEAST_MOMENT = 1e-9
_NO_STOP = 1e16
_ROUGH = 100.0


def world_text(
    robot: Robot,
    period: float,
    mass_scale: float,
    stops: tuple[Array, Array],
    obstacles: Sequence[Obstacle] = (),
    ground: Ground | None = None,
) -> str:
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name="prioc")
    # Gazebo's own gravity is 9.8.
    with_children(world, gravity=urdf.spelled(robot.gravity))
    with_children(SubElement(world, "physics", name="step", type="dart"), max_step_size=period, real_time_factor=0)
    SubElement(world, "plugin", filename="gz-sim-physics-system", name="gz::sim::systems::Physics")
    model = SubElement(world, "model", name=MODEL_NAME)
    SubElement(model, "link", name="link-1")
    with_children(SubElement(model, "joint", name="mount", type="fixed"), parent="world", child="link-1")
    elements = urdf.moving_joints(urdf.parse_xml(robot.urdf))
    for index, name in enumerate(robot.body_joints):
        parent, placement = f"link{robot.model.parents[index + 1] - 1}", robot.model.jointPlacements[index + 1]
        link = SubElement(model, "link", name=f"link{index}")
        _add_pose(link, placement, relative_to=parent)
        _add_inertial(link, robot.model.inertias[index + 1], mass_scale)
        kind = "prismatic" if robot.tree.sliding[index] else "revolute"
        joint = with_children(
            SubElement(model, "joint", name=f"joint{index}", type=kind), parent=parent, child=f"link{index}"
        )
        axis = with_children(SubElement(joint, "axis"), xyz=urdf.spelled(urdf.axis(elements[name])))
        if name in robot.mimics:  # its leader has its damping, its friction and its stops
            continue
        own = robot.joint_index(name)
        with_children(
            SubElement(axis, "dynamics"), damping=float(robot.damping[own]), friction=float(robot.friction[own])
        )
        lower, upper = np.clip([stops[0][own], stops[1][own]], -_NO_STOP, _NO_STOP).tolist()
        with_children(SubElement(axis, "limit"), lower=lower, upper=upper)
    for index, obstacle in enumerate(obstacles):
        _add_obstacle(model, robot, obstacle, f"obstacle{index}")
    if ground is not None and ground.balls:
        for body, center, friction in ground.balls:
            link = model.findall("link")[body + 1]
            _add_shape(link, pin.SE3(np.eye(3), np.array(center)), friction, "sphere", radius=BALL_RADIUS)
        add_ground(world, ground)
    return ElementTree.tostring(root, encoding="unicode")


def add_ground(world: Element, ground: Ground) -> None:
    """The floor and the slabs. Of two surfaces that touch, the lower friction counts, and that is the contact's."""
    link = SubElement(with_children(SubElement(world, "model", name="ground"), static="true"), "link", name="ground")
    if ground.floor is not None:
        placement = pin.SE3(np.eye(3), np.array([0.0, 0.0, ground.floor]))
        _add_shape(link, placement, _ROUGH, "plane", normal="0 0 1", size="10 10")
    for placement, size in ground.slabs:
        _add_shape(link, placement, _ROUGH, "box", size=urdf.spelled(size))


def _add_shape(link: Element, placement: pin.SE3, friction: float, kind: str, **size: object) -> None:
    for tag in ("visual", "collision"):
        shape = SubElement(link, tag, name=f"{tag}{len(link)}")
        _add_pose(shape, placement)
        with_children(SubElement(SubElement(shape, "geometry"), kind), **size)
    with_children(SubElement(SubElement(SubElement(shape, "surface"), "friction"), "ode"), mu=friction, mu2=friction)
    with_children(SubElement(link[-2], "material"), ambient=_GROUND_COLOR, diffuse=_GROUND_COLOR)


def _add_obstacle(model: Element, robot: Robot, obstacle: Obstacle, name: str) -> None:
    """Only its looks, where it starts: the links have no shapes here, so there is nothing for it to touch."""
    shape = obstacle.shape
    if isinstance(shape, Points) and not len(shape.points):
        return
    holder = obstacle.held_by or robot.root_link
    if holder not in robot.frame_names:
        holder = urdf.end_link(urdf.by_name(urdf.parse_xml(robot.urdf), "joint")[holder], "child")
    frame = robot.model.frames[robot.model.getFrameId(holder, pin.FrameType.BODY)]
    origin, rotation = shape.placement()
    visual = SubElement(model.findall("link")[frame.parentJoint], "visual", name=name)
    _add_pose(visual, frame.placement * pin.SE3(rotation, origin + obstacle.offsets_at(0.0)[0]))
    with_children(SubElement(visual, "material"), ambient=_OBSTACLE_COLOR, diffuse=_OBSTACLE_COLOR)
    kind = Mesh if isinstance(shape, Points) else type(shape)
    geometry = SubElement(SubElement(visual, "geometry"), kind.__name__.lower())
    if isinstance(shape, Mesh | Points):
        with_children(geometry, uri=stl_copy(shape.triangles if isinstance(shape, Mesh) else cloud_mesh(shape)))
    elif isinstance(shape, Plane):
        with_children(geometry, normal="0 0 1", size="10 10")
    elif isinstance(shape, Box):
        with_children(geometry, size=urdf.spelled(shape.size))
    else:
        with_children(geometry, **{key: getattr(shape, key) for key in ("radius", "length") if hasattr(shape, key)})


def acceptable_inertia(tensor: Array, margin: float) -> dict[str, float]:
    """The entries of the nearest tensor that Gazebo accepts, with a relative ``margin`` against rounding.

    It refuses moments that no body can have, a point mass's among them, and real URDFs have such.
    """
    moments, axes = np.linalg.eigh(tensor)
    moments = np.maximum(moments, _LEAST_MOMENT)
    moments[:2] += max(0.0, (1 + margin) * moments[2] - moments[0] - moments[1]) / 2
    return dict(zip(urdf.INERTIA_KEYS, ((axes * moments) @ axes.T)[np.triu_indices(3)].tolist(), strict=True))


def _add_pose(element: Element, placement: pin.SE3, **attributes: str) -> None:
    pose = SubElement(element, "pose", attributes, rotation_format="quat_xyzw")
    pose.text = urdf.spelled(pin.SE3ToXYZQUAT(placement))


def _add_inertial(link: Element, inertia: pin.Inertia, scale: float) -> None:
    inertial = SubElement(link, "inertial")
    with_children(inertial, pose=urdf.spelled([*inertia.lever, 0, 0, 0]), mass=scale * max(inertia.mass, _LEAST_MASS))
    with_children(SubElement(inertial, "inertia"), **acceptable_inertia(scale * inertia.inertia, 1e-9))


def with_children(element: Element, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(element, tag).text = str(value)
    return element
