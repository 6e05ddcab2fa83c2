"""Plan messages of a given motion, with no planner involved."""

import numpy as np
from prioc_ros.msg import Plan, TaskResult
from support.ros_rig import NAMES, ROBOT, START

import prioc_ros
from prioc_ros.problem.results import measure_results
from prioc_ros.ros.messages import obstacle_message, task_message
from prioc_ros.ros.trajectory_messages import trajectory_message

END = np.array([0.1, 0.2, 0.3, -0.6, 0.9, 0.2, -1.0, -0.3, -0.7, 0.0, -1.2])


def plan_message(tasks, obstacles=(), start=START):
    """CoMan moves from ``start`` to `END` in a second."""
    motion = prioc_ros.Trajectory(tuple(NAMES), [0.0, 1.0], [start, END], *np.zeros((3, 2, len(NAMES))))
    problem = prioc_ros.Problem(ROBOT, tasks, 1.0, dict(zip(NAMES, start.tolist(), strict=True)))
    results = [
        TaskResult(error=float(each.error), angle_error=float(each.angle_error or 0), reached=bool(each.reached))
        for each in measure_results(problem, motion)
    ]
    message = Plan(tasks=list(map(task_message, tasks)), obstacles=list(map(obstacle_message, obstacles)))
    message.trajectory, message.results = trajectory_message(motion), results
    return message
