"""A first planner: the hierarchy on the last posture from one start, and a minimum-jerk motion to it."""

import time

import numpy as np
from scipy.optimize import minimize

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.problem import Plan, Problem, TaskResult, Trajectory, check_trajectory
from prioc_ros.robot import Dynamics


def solve(problem: Problem) -> Plan:
    began = time.perf_counter()
    robot, start, limits = problem.robot, problem.start_state, problem.joint_limits
    terms = [task.terms(robot, start.position)[0] for task in problem.tasks]
    reach = limits.velocity * problem.horizon / 1.9
    lower, upper = np.maximum(limits.lower, start.position - reach), np.minimum(limits.upper, start.position + reach)
    posture, iterations = start.position, 0
    holds: list[dict[str, object]] = []
    for term in terms:
        found = minimize(
            lambda q, term=term: term.error(robot.kinematics(q))[0] ** 2,
            posture,
            method="SLSQP",
            bounds=list(zip(lower, upper, strict=True)),
            constraints=holds,
            options={"ftol": 1e-13, "maxiter": 200},
        )
        posture, iterations = np.clip(found.x, lower, upper), iterations + found.nit
        bound = found.fun**0.5 + term.tolerance / 3
        holds.append({"type": "ineq", "fun": lambda q, term=term, bound=bound: bound - term.error(robot.kinematics(q))})
    ends = np.zeros((3, 2, robot.size))
    ends[:, 0], ends[0, 1] = start, posture
    state = Trajectory(robot.joint_names, problem.times[[0, -1]], ends[0], ends[1], ends[2], 0 * ends[0]).sample(
        problem.times
    )
    state.velocity[-1] = state.acceleration[-1] = 0.0
    trajectory = Trajectory(robot.joint_names, problem.times, *state, Dynamics(robot).efforts(*state))
    if violations := check_trajectory(trajectory, problem):
        raise NoSafeMotionError(f"no safe plan: {violations[0]}")
    errors = [float(term.error(robot.kinematics(posture))[0]) for term in terms]
    results = [TaskResult(t.name, e, e <= t.tolerance) for t, e in zip(problem.tasks, errors, strict=True)]
    return Plan(trajectory, tuple(results), True, (), iterations, time.perf_counter() - began)
