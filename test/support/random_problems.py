"""Seeded random problems over robots, task kinds, times and limits."""

import functools

import numpy as np
from scipy.spatial.transform import Rotation
from support.robots import planar_arm, random_tree, spatial_arm

import prioc_ros

KINDS = ("position", "free", "pose", "rpy", "direction", "look_at", "joints", "inside", "outside", "mass", "path")


@functools.cache
def robots():
    """Each robot with the frames that get tasks."""
    load = prioc_ros.robot_from_urdf
    return [
        (prioc_ros.load_robot("coman"), ["l_wrist", "r_wrist", "gaze", "LElb", "RElb"]),
        (load(spatial_arm(7)), ["tip", "link5", "link4"]),
        (load(spatial_arm(6, damping=0.5)), ["tip", "link4"]),
        (load(planar_arm(3)), ["tip", "link3"]),
        (load(random_tree(1)), ["tip8", "tip7", "tip3"]),
    ]


def random_posture(random, robot, share=1.0):
    lower, upper = np.maximum(robot.limits.lower, -np.pi), np.minimum(robot.limits.upper, np.pi)
    return (lower + upper) / 2 + share * (upper - lower) * random.uniform(-0.5, 0.5, robot.size)


def placement(robot, frame, posture):
    return robot.kinematics(posture).placement(robot.frame(frame))[0]


def conflicting_reaches(seed, robot, frames, count=3, **keys):
    """Final positions from different postures, so that each can be reached alone. Some are pushed out of reach."""
    random = np.random.default_rng(seed)
    tasks = []
    for index, frame in enumerate(random.choice(frames, count, replace=count > len(frames)).tolist()):
        target = placement(robot, frame, random_posture(random, robot))[:3, 3] * random.choice([1, 1, 1, 1.4])
        tasks.append(prioc_ros.PositionTask(f"task{index}", frame, target))
    start = dict(zip(robot.joint_names, random_posture(random, robot, 0.5), strict=True))
    return prioc_ros.Problem(robot, tasks, **{"start": start, "self_collision": False, **keys})


def random_problem(seed, timed=0.3, strained=0.3, choices=None):
    """``timed`` is the share of tasks with a time of their own, and ``strained`` that of problems with tight limits."""
    random = np.random.default_rng(seed)
    robot, frames = (choices or robots())[seed % len(choices or robots())]
    start, duration = random_posture(random, robot, 0.5), float(random.choice([1.0, 1.5, 2.0]))
    tasks = []
    for index in range(random.integers(1, 5)):
        goal = _random_goal(random, robot, str(random.choice(frames)), start, duration)
        if "path" not in goal and random.random() < timed:
            first, last = np.sort(random.uniform(0.3, 1, 2)) * duration
            goal |= {"at": first} if random.random() < 0.5 else {"during": [first, last]}
        tasks.append({"name": f"task{index}", "same_level": bool(index and random.random() < 0.15), **goal})
    keys = {"start": dict(zip(robot.joint_names, start, strict=True)), "duration": duration, "self_collision": False}
    if random.random() < strained:
        keys |= _strain(random, robot, start)
    return prioc_ros.Problem(robot, tasks, **keys)


def _strain(random, robot, start):
    gravity = np.abs(prioc_ros.robot.Dynamics(robot).gravity_effort(start))
    names = robot.joint_names
    return [
        {"limits": {"velocity_scale": 0.15}},
        {
            "limits": {
                "joints": {
                    name: {"effort": 1.3 * g + 0.1 * gravity.max()} for name, g in zip(names, gravity, strict=True)
                }
            }
        },
        {"limits": {"joints": {name: {"acceleration": 3.0, "jerk": 40.0} for name in names}}},
        {
            "start_velocity": dict(
                zip(names, random.uniform(-0.3, 0.3, robot.size) * robot.limits.velocity, strict=True)
            )
        },
    ][random.integers(4)]


def _random_goal(random, robot, frame, start, duration):
    posture = (start + 2 * random_posture(random, robot)) / 3
    there, here = placement(robot, frame, posture), placement(robot, frame, start)
    point, rpy = there[:3, 3], Rotation.from_matrix(there[:3, :3]).as_euler("xyz")
    kind = random.choice(KINDS)
    if kind == "joints":
        return {"joints": {robot.joint_names[joint]: posture[joint] for joint in random.choice(robot.size, 2)}}
    if kind == "mass":
        return {"frame": "center_of_mass", "position": robot.kinematics(posture).center_of_mass()[0][0], "free": ["z"]}
    shares = np.linspace(0, 1, 21)
    eased = shares**3 * (10 - 15 * shares + 6 * shares**2)
    way = [placement(robot, frame, start + 0.5 * share * (posture - start))[:3, 3] for share in eased]
    goals = {
        "position": {"position": point * random.choice([1, 1.5])},
        "free": {"position": point, "free": ["y"], "within": 0.02},
        "pose": {"position": point, "rpy": rpy},
        "rpy": {"rpy": rpy},
        "direction": {"axis": "z", "direction": there[:3, 2], "within_angle": random.choice([0, 0.2])},
        "look_at": {"axis": "x", "look_at": point + there[:3, 0]},
        "inside": {"inside": {"box": {"center": point, "size": [0.2, 0.1, 0.15], "rpy": rpy}}},
        "outside": {"outside": {"sphere": {"center": (point + here[:3, 3]) / 2, "radius": 0.1}}},
        "path": {"path": [{"time": share * duration, "position": at} for share, at in zip(shares, way, strict=True)]},
    }
    return {"frame": frame, **goals[kind]}
