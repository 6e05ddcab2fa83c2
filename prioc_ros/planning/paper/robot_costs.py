"""A problem's tasks and objective in the paper's form, on the states (q, v)."""

import math
from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.paper.cost import Cost
from prioc_ros.planning.paper.residuals import Residual, Sampled, euler_blend
from prioc_ros.problem import Problem


def robot_cost(problem: Problem, terms: Sequence[Sampled] = (), objective_weight: float = 0.0) -> Cost:
    """Half the squared residuals of ``terms``, plus ``objective_weight`` times half the problem's objective.

    The objective is the paper's effort. A ``smoothness`` that the problem states adds the accelerations, as residuals.
    """
    size, step = problem.robot.size, problem.horizon / problem.step_count
    effort = objective_weight * problem.objective.effort * step
    smoothing = math.sqrt(objective_weight * (problem.objective.smoothness or 0.0) / step)
    if not terms and not smoothing:
        return Cost(effort=effort)
    times = Residual.times(terms) if terms else np.empty(0)
    steps, blend = euler_blend(problem, np.append(times, problem.times) if smoothing else times)
    tasks = Residual(problem.robot, terms, blend[: len(times)]) if terms else None
    changes = smoothing * np.diff(np.eye(len(steps)), axis=0) if smoothing else np.empty((0, len(steps)))
    change_jacobian = np.kron(changes, np.eye(size, 2 * size, size))

    def residual(states: Array) -> Array:
        return np.append(tasks.value(states[:, :size]) if tasks else [], changes @ states[:, size:])

    def jacobian(states: Array) -> Array:
        if tasks is None:
            return change_jacobian
        by_position = tasks.jacobian(states[:, :size])
        by_state = np.concatenate([by_position, np.zeros_like(by_position)], axis=2)
        return np.vstack([by_state.reshape(-1, states.size), change_jacobian])

    def curvature(states: Array, weights: Array) -> Array:
        hessian = np.zeros(states.shape * 2)
        if tasks is not None:
            hessian[:, :size, :, :size] = tasks.curvature(states[:, :size], weights)
        return hessian.reshape(states.size, states.size)

    return Cost(residual, steps=steps.tolist(), jacobian=jacobian, curvature=curvature, effort=effort)
