"""Problems whose plans leave no room, and a judge of the plans that take over from them."""

import functools
from types import SimpleNamespace

import numpy as np
from support import judge
from support.robots import planar_arm
from support.scenes import rod_arm

import prioc_ros
from prioc_ros import PositionTask, PostureTask, Problem, robot_from_urdf

WALL, ROD_RADIUS = 0.6, 0.02
RIDING = {
    "speed": {"velocity_scale": 0.2},
    "acceleration": {"acceleration": 4},
    "jerk": {"jerk": 30},
    "effort": {"effort_scale": 0.25},
    "all_rates": {"velocity_scale": 0.2, "acceleration": 4, "jerk": 30},
}
NAMES = ("elbows_in_margin", *RIDING, "wall", "touched_wall")


def wall(at=WALL):
    return {"name": "wall", "plane": {"point": [0, at, 0], "normal": [0, -1, 0]}}


@functools.cache
def running(name):
    """The problem and its plan."""
    if name == "elbows_in_margin":
        hands = [PositionTask("l", "l_wrist", [0.25, 0.3, 0.25]), PositionTask("r", "r_wrist", [0.25, -0.3, 0.25])]
        problem = Problem(prioc_ros.load_robot("coman"), hands, 1.0, {"LShLat": 0.6, "RShLat": -0.6})
    elif name in RIDING:
        swing = PostureTask("swing", {"joint1": 2.9, "joint2": -2.9, "joint3": 2.9})
        problem = Problem(robot_from_urdf(planar_arm(3)), [swing], 0.6, limits=RIDING[name])
    else:
        beyond, clearance = PositionTask("beyond", "tip", [0.2, 0.9, 0]), 0.005 * (name == "wall")
        problem = Problem(rod_arm(), [beyond], 1.0, [0, 0.3], obstacles=[wall()], clearance=clearance)
    return problem, prioc_ros.plan(problem)


def gaps_to_wall(robot, trajectory, times, at=WALL):
    """Of the rims of the last rod, which lies in the level plane."""
    postures = judge.quintics(trajectory)(times)
    ends = [[judge.frame_position(robot, frame, posture)[0][1] for frame in ("link2", "tip")] for posture in postures]
    return at - np.max(ends, axis=1) - ROD_RADIUS * np.abs(np.cos(postures.sum(axis=1)))


def assert_safe(problem, plan, start):
    """From this state, within the limits and the clearance that the problem has from its own start."""
    limits = SimpleNamespace(robot=problem.robot, joint_limits=problem.joint_limits, start_state=start)
    judge.assert_executable(limits, plan, spacing=0.004)
    if problem.obstacles:
        times = np.linspace(0, plan.trajectory.duration, 200)
        assert gaps_to_wall(problem.robot, plan.trajectory, times).min() >= problem.clearance - 1e-9
