"""Seeded scenes, each built round a motion that is known to be free."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from prioc_ros import Box, Capsule, Cylinder, Obstacle, PoseTask, PositionTask, Problem, Sphere, Trajectory
from prioc_ros.problem import check_trajectory
from prioc_ros.problem.scene import build_scene
from prioc_ros.robot import Dynamics

ROOM = 0.012
"""About the least distance that the known motion keeps from everything."""


class Scene(NamedTuple):
    problem: Problem
    known: Trajectory
    is_blocked: bool
    """Whether the straight way between the ends of the known motion collides."""


def scene(robot, seed, frames, size=1.0):
    """Up to six obstacles, set down where the straight way goes and near the goal, but clear of a way that bends.

    Task 1 is where the known motion takes ``frames[0]``: its position or, in every third scene of a robot that can
    turn it freely, its pose. Task 2 sends ``frames[1]`` to a random place. ``size`` scales the obstacles.
    """
    random = np.random.default_rng(seed)
    while True:
        problem, known, straight = _motion(robot, random, frames, seed % 3 == 2)
        if not _is_clear(robot, known, (), ROOM):
            continue
        violations = check_trajectory(known, replace(problem, self_collision=False))
        if not violations and len(obstacles := _obstacles(robot, random, known, straight, frames[0], size)) >= 3:
            problem = replace(problem, obstacles=obstacles, self_collision=True)
            if not check_trajectory(known, problem):
                return Scene(problem, known, not _is_clear(robot, straight, obstacles, 0.0))


def _is_clear(robot, motion, obstacles, room):
    """Of the obstacles or, if there are none, of itself."""
    world = build_scene(robot, tuple(obstacles), not obstacles, 0.0).world
    postures = motion.sample(np.linspace(0, motion.duration, 200)).position
    return world.are_clear(np.asarray(postures), np.full(len(world.owners), room)).all()


def _motion(robot, random, frames, pose):
    lower, upper = np.clip([robot.limits.lower + 0.1, robot.limits.upper - 0.1], -2.5, 2.5)
    start, end = random.uniform(lower, upper, (2, robot.size))
    via = np.clip((start + end) / 2 + 0.7 * random.normal(size=robot.size), lower, upper)
    travel = np.abs(np.diff([start, via, end], axis=0)) / robot.limits.velocity
    duration = np.ceil(10 * max(1.0, 2 * 2.2 * travel.max())) / 10
    placement = robot.kinematics(end).placement(robot.frame(frames[0]))[0]
    goal = {"name": "first", "frame": frames[0], "position": placement[:3, 3]}
    if pose and robot.frame(frames[0]).moved_by.all():
        first = PoseTask(**goal, rpy=Rotation.from_matrix(placement[:3, :3]).as_euler("xyz"))
    else:
        first = PositionTask(**goal)
    other = robot.kinematics(random.uniform(lower, upper)).placement(robot.frame(frames[1]))[0, :3, 3]
    tasks = [first, PositionTask(name="second", frame=frames[1], position=other)]
    problem = Problem(robot, tasks, duration, dict(zip(robot.joint_names, start, strict=True)), self_collision=False)
    return problem, _through(robot, [start, via, end], duration), _through(robot, [start, end], duration)


def _through(robot, postures, duration):
    positions, zero = np.array(postures), np.zeros((len(postures), robot.size))
    efforts = Dynamics(robot).efforts(positions, zero, zero)
    return Trajectory(robot.joint_names, np.linspace(0, duration, len(postures)), positions, zero, zero, efforts)


def _obstacles(robot, random, known, straight, frame, size):
    kept, tool = [], robot.frame(frame)
    for _ in range(40):
        share, spread = (random.uniform(0.2, 0.8), 0.04) if len(kept) % 2 == 0 else (1.0, 0.13)
        place = robot.kinematics(straight.sample(share * straight.duration).position).placement(tool)[0, :3, 3]
        obstacle = Obstacle(f"thing{len(kept)}", _shape(random, place + size * spread * random.normal(size=3), size))
        if _is_clear(robot, known, [obstacle], ROOM):
            kept.append(obstacle)
        if len(kept) == 6:
            break
    return kept


def _shape(random, center, size):
    rpy, (small, middle, large) = random.uniform(-3, 3, 3), size * random.uniform([0.01, 0.05, 0.1], [0.04, 0.15, 0.35])
    shapes = [
        Sphere(center, middle / 2 + small),
        Box(center, (2 * small, middle, large), rpy),
        Box(center, (0.002, large, large), rpy),
        Cylinder(center, middle / 2, large, rpy),
        Capsule(center, small / 2, 1.5 * large, rpy),
    ]
    return shapes[random.integers(len(shapes))]
