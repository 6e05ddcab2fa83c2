"""The files with which `ros2 launch` puts a problem's robot into Gazebo."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

from prioc_ros.arrays import Array
from prioc_ros.planning import plan
from prioc_ros.resources import resource_path
from prioc_ros.robot import Dynamics, JointLimits, Robot, urdf
from prioc_ros.ros.gazebo_robot import gazebo_description
from prioc_ros.ros.markers.scene import base_of, reach_of
from prioc_ros.ros.site import Site
from prioc_ros.sim.gazebo_world import add_ground
from prioc_ros.sim.ground import Ground, ground_of

WORLD_NAME = "prioc"
_OWN_EFFORT_CONTROLLER = "prioc_ros/SimulatedEffortController"
# The share of a joint's speed that the standby's damping takes away in one step. Near 2 it would chatter.
_DAMPED_SHARE = 1.2
# In 1/s: p / d, and i / p. A robot that stands sways on ankles whose damping must suit a light foot. So they have to be
# far stiffer to hold it, and an integral would feed the sway.
_RATES, _STANDING_RATES = (150.0, 1.0), (700.0, 0.0)


@dataclass(frozen=True)
class GazeboSetup:
    world: Path
    description: Path
    controllers: Path


def write_setup(
    site: Site, folder: Path, real_time_factor: float, plugin: str = "", has_plugins: bool = False
) -> GazeboSetup:
    """Write the three files into ``folder``. ``plugin`` is the interface that the plugin commands, if it runs.

    If the package ``has_plugins``, the node's commands reach the joints through one of them, which costs far less.
    """
    robot, limits, ground = site.holding(site.robot), site.robot.motor_limits(site.limits), ground_at(site)
    start = np.clip(site.start, limits.lower, limits.upper)
    setup = GazeboSetup(folder / "world.sdf", folder / "robot.urdf", folder / "controllers.yaml")
    setup.world.write_text(_world(robot, start, ground, real_time_factor), encoding="utf-8")
    setup.description.write_text(gazebo_description(robot, limits, start, setup.controllers, ground), encoding="utf-8")
    controllers = _controllers(robot, limits)
    if has_plugins:
        controllers["controller_manager"]["ros__parameters"]["effort_controller"]["type"] = _OWN_EFFORT_CONTROLLER
    if plugin:
        own = {"problem": str(Path(site.path).absolute()), "command_interface": plugin}
        controllers["prioc_controller"]["ros__parameters"] |= own
    setup.controllers.write_text(yaml.safe_dump(controllers, allow_unicode=True), encoding="utf-8")
    return setup


def ground_at(site: Site) -> Ground:
    """The surface of a contact that lands later is where the file's own plan puts it."""
    problem = site.checked
    return ground_of(problem, plan(problem) if site.problem and any(one.lands for one in problem.footholds) else None)


def standby_gains(robot: Robot, limits: JointLimits, period: float) -> dict[str, dict[str, float]]:
    """For each joint, a PID that is stiff and yet stable in every posture, when it runs each ``period`` seconds."""
    damping = _DAMPED_SHARE / period * _least_inertias(robot, limits)
    stiffness_rate, integral_rate = _STANDING_RATES if robot.floats else _RATES
    stiffness = stiffness_rate * damping
    bound = np.minimum(limits.effort[robot.real_joints], 1e6)
    # Older trajectory controllers read only i_clamp, and newer ones only the pair.
    clamps = {"i_clamp": bound, "i_clamp_min": -bound, "i_clamp_max": bound}
    table = {"p": stiffness, "i": integral_rate * stiffness, "d": damping, **clamps}
    return {
        name: {key: float(f"{column[joint]:.2g}") for key, column in table.items()}
        for joint, name in enumerate(robot.joint_names[robot.real_joints])
    }


def _least_inertias(robot: Robot, limits: JointLimits) -> Array:
    """Inertias I with diag(I) ≤ M(q) over sampled postures: what each joint feels with the others free, scaled."""
    lower, upper = np.clip([limits.lower, limits.upper], -2 * np.pi, 2 * np.pi)
    postures = [np.clip(0.0, lower, upper), *np.random.default_rng(0).uniform(lower, upper, (300, robot.size))]
    dynamics = Dynamics(robot)
    mobilities = np.linalg.inv([dynamics.mass_matrix(posture) for posture in postures])
    mobilities = mobilities[:, robot.real_joints, robot.real_joints]
    roots = np.einsum("bii->bi", mobilities).max(axis=0) ** -0.5
    return np.array(roots**2 / np.linalg.eigvalsh(mobilities * np.outer(roots, roots)).max())


def _controllers(robot: Robot, limits: JointLimits) -> dict[str, Any]:
    sections: dict[str, Any] = yaml.safe_load(resource_path("config/controllers.yaml").read_text(encoding="utf-8"))
    standby = sections["standby_controller"]["ros__parameters"]
    if robot.name != "coman" or standby["joints"] != list(robot.joint_names):
        period = 1 / sections["controller_manager"]["ros__parameters"]["update_rate"]
        standby["gains"] = standby_gains(robot, limits, period)
    for section in sections.values():
        if "joints" in section["ros__parameters"]:
            section["ros__parameters"]["joints"] = list(robot.joint_names[robot.real_joints])
    return sections


def _world(robot: Robot, start: Array, ground: Ground, real_time_factor: float) -> str:
    root = ElementTree.parse(resource_path("config/world.sdf")).getroot()
    if ground.balls:
        add_ground(root[0], ground)
    reach = reach_of(robot)
    # Half of a robot that stands is below its base.
    eye = (
        start[:3] + reach * np.array([2.2, 0.0, 0.8])
        if robot.floats
        else base_of(robot) + reach * np.array([1.3, 0.0, 0.75])
    )
    values: dict[str, Any] = {
        "gravity": robot.gravity,
        "real_time_factor": [real_time_factor],
        "camera_pose": [*eye, 0.0, 0.35, np.pi],
    }
    for tag, numbers in values.items():
        next(root.iter(tag)).text = urdf.spelled(numbers)
    return ElementTree.tostring(root, encoding="unicode")
