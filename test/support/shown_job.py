"""A job and a plan for it that no planner made, so that every place is known in closed form."""

import numpy as np
from support.robots import words
from support.scenes import rod_arm

import prioc_ros
from prioc_ros import Plan, Problem, TaskResult, Trajectory

START, GRASP, OVER, PLACE, AWAY = POSTURES = np.array([[-1, 1.2], [-0.3, 0.9], [-0.9, 0.6], [-1.4, 0.5], [-2, 1.5]])
EVENTS = {"grasp": 1.0, "over": 2.0, "place": 3.0, "away": 4.0}
WAIT, MASS = 0.4, 0.5
# It moves in the vertical plane.
ARM = rod_arm().urdf.replace(f'<axis xyz="{words((0, 0, 1))}"', '<axis xyz="0 1 0"')


def tip_at(posture, beyond=0.0):
    angles = np.cumsum(posture)
    lengths = np.array([0.5, 0.5 + beyond])
    return np.array([lengths @ np.cos(angles), 0.0, -lengths @ np.sin(angles)])


def can_at(posture):
    """While it is held."""
    return tip_at(posture, 0.12)


def job_keys():
    """The second goal of `take` is the one that the plan meets. `pass` is missed by 10 mm."""
    goals = [{"position": [0, 0, 0.3]}, {"position": tip_at(GRASP).tolist()}, {"position": [0.4, 0, 0.6]}]
    return {
        "start": {"joint1": float(START[0]), "joint2": float(START[1])},
        "obstacles": [
            {"name": "can", "box": {"center": can_at(GRASP).tolist(), "size": [0.08] * 3}, "mass": MASS},
            {"name": "post", "sphere": {"center": [0.2, 0.5, 0.2], "radius": 0.1}},
        ],
        "events": [
            {"name": "grasp", "wait": WAIT, "attach": {"object": "can", "to": "tip"}},
            {"name": "over"},
            {"name": "place", "detach": "can"},
            {"name": "away"},
        ],
        "tasks": [
            {"name": "take", "frame": "tip", "at": "grasp", "any_of": goals},
            {"name": "put", "frame": "can", "at": "place", "position": can_at(PLACE).tolist()},
            {"name": "pass", "frame": "tip", "at": "over", "position": np.add(tip_at(OVER), [0, 0.01, 0]).tolist()},
            {"name": "leave", "frame": "tip", "position": tip_at(AWAY).tolist()},
        ],
    }


def job_and_plan(**changes):
    problem = Problem(prioc_ros.robot_from_urdf(ARM), **job_keys() | changes)
    times, postures = [0, 1, 1 + WAIT, 2, 3, 4], POSTURES[[0, 1, 1, 2, 3, 4]]
    motion = Trajectory(problem.robot.joint_names, times, postures, *np.zeros((3, *postures.shape)))
    results = [TaskResult(one.name, 0.0, True, choice=1 if one.name == "take" else None) for one in problem.tasks]
    return problem, Plan(motion, tuple(results), True, (), 0, 0.0, events=EVENTS)
