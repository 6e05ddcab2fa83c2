"""The weights of the last level."""

from typing import NamedTuple

import numpy as np

from prioc_ros.problem import Problem
from prioc_ros.robot import Dynamics


class ObjectiveWeights(NamedTuple):
    effort: float
    smoothness: float
    small: float
    """The cost of a slight motion: a scale for the objective where standing still costs nothing."""


def objective_weights(problem: Problem) -> ObjectiveWeights:
    position, duration, effort = problem.start_state.position, problem.horizon, problem.objective.effort
    dynamics, rest = Dynamics(problem.robot), np.zeros((1, problem.robot.size))
    by_position, _, mass = dynamics.effort_derivatives(position[None], rest, rest)[0]
    inertia = float(np.mean(np.diag(mass) ** 2))
    smoothness = problem.objective.smoothness
    if smoothness is None:
        # A swing of Δ toward a lighter posture saves about g g' Δ T in effort and costs 200 Δ² / T³ in acceleration.
        # This keeps it near 0.1 rad, whatever the robot's size and the time that it is given.
        gravity = max(np.abs(dynamics.gravity_effort(position)).max(), np.abs(by_position).max())
        smoothness = effort * (0.03 * gravity**2 * duration**4 + inertia) if effort else 1.0
    return ObjectiveWeights(effort, smoothness, 0.1 * (effort * inertia + smoothness) / duration**3)
