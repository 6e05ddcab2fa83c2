"""Closed loops on CoMan and on small arms, judged by Pinocchio's own kinematics."""

from dataclasses import replace
from functools import cache

import numpy as np
import pinocchio as pin

import prioc_ros
from prioc_ros.control import Controller
from prioc_ros.control.remote import RemoteController
from prioc_ros.native import core
from prioc_ros.resources import resource_path
from prioc_ros.sim import run_loop
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

FRAMES = ("l_wrist", "r_wrist", "gaze")
START = np.array([0, 0, 0, 0.55, 0.6, -0.25, -1.7, 0.55, -0.6, 0.25, -1.7])
BENT = np.array([-0.2, 0.3, 0.3, -0.3, 1.1, 0.3, -1.0, -0.4, -0.9, -0.2, -1.1])


@cache
def coman_problem(name="demo", damping=0):
    robot = prioc_ros.load_robot("coman", arguments={"damping": damping})
    return prioc_ros.load_problem(resource_path(f"config/{name}.yaml"), robot)


@cache
def coman_plan(name="demo", damping=0):
    return prioc_ros.plan(coman_problem(name, damping))


def coman():
    return coman_problem().robot


def coman_levels():
    return measures_by_level(coman_problem().tasks, coman())


def reach(robot, start, end, duration=1.0):
    """The minimum-jerk motion between two postures."""
    rest = np.zeros((2, robot.size))
    return prioc_ros.Trajectory(robot.joint_names, [0.0, duration], [start, end], rest, rest, rest)


def with_efforts(robot, **efforts):
    limits = zip(robot.joint_names, robot.limits.effort, strict=True)
    return replace(robot.limits, effort=[efforts.get(name, limit) for name, limit in limits])


def reaching_coman(simulator_options=None, **options):
    """A controller that is about to take CoMan from `START` to `BENT` in a second, and the simulator."""
    controller = Controller(coman(), **options)
    controller.follow(reach(coman(), START, BENT), 0.0, coman_levels())
    return controller, MujocoSimulator(coman(), START, **(simulator_options or {}))


def advance(simulator, controller, duration):
    """Run on, and leave the simulator at a state that the controller has seen."""
    return run_loop(simulator, controller.step, duration)


def frame_positions(robot, postures, frames=FRAMES):
    """(postures, frames, 3)"""
    data = robot.model.createData()
    numbers = [robot.model.getFrameId(frame, pin.FrameType.BODY) for frame in frames]
    points = []
    for posture in postures:
        pin.framesForwardKinematics(robot.model, data, posture)
        points.append([data.oMf[number].translation.copy() for number in numbers])
    return np.array(points)


def millimetres_off(robot, trajectory, run, since=0.0, frames=FRAMES):
    """The largest distance of each frame from the trajectory."""
    rows = np.flatnonzero(run.times >= since - 1e-9)[::4]
    planned = frame_positions(robot, trajectory.sample(run.times[rows]).position, frames)
    return 1000 * np.linalg.norm(frame_positions(robot, run.positions[rows], frames) - planned, axis=2).max(axis=0)


def hosted(robot, **options):
    """The host's side, and the side that gives orders."""
    hosts = []

    def ask(order):
        return hosts[0].obey(order) if hosts else hosts.append(core.Hosted(order))

    remote = RemoteController(ask, robot, **options)
    return hosts[0], remote
