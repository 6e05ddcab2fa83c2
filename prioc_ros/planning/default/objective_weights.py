"""The weights of the last level."""

import math
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.problem import Problem
from prioc_ros.problem.contact_efforts import shared_efforts
from prioc_ros.robot import Dynamics


class ObjectiveWeights(NamedTuple):
    smoothness: float
    ripple: float
    """On the change of acceleration over a segment. Between its two samples, the effort of a ripple would go unseen."""
    nominal: float
    """The cost of holding the start and of a modest motion. The penalty weights are relative to it."""
    moving: float
    """That of the motion alone."""

    def smoothness_rows(self, mesh: Mesh, joints: int) -> list[Rows]:
        terms = (
            (self.smoothness, 2, mesh.nodes, mesh.quadrature),
            (self.ripple, 3, mesh.nodes[::2], mesh.lengths**3),
        )
        return [
            core.Constraint.on_derivative(mesh.spline, joints, order, times, 2 * weight * shares)
            for weight, order, times, shares in terms
            if weight
        ]


def objective_weights(problem: Problem) -> ObjectiveWeights:
    position, duration, effort = problem.start_state.position, problem.horizon, problem.objective.effort
    dynamics, rest = Dynamics(problem.robot), np.zeros(len(position))
    derivatives, holding = dynamics.effort_derivatives(position, rest, rest), dynamics.gravity_effort(position).tolist()
    if problem.contacts:
        derivatives, holding = _of_standing(problem, derivatives)
    inertia = math.hypot(*derivatives[0, 2].diagonal().tolist()) ** 2 / len(position)
    smoothness = problem.objective.smoothness
    if smoothness is None:
        # A swing of Δ toward a lighter posture saves about g g' Δ T in effort and costs 200 Δ² / T³ in acceleration.
        # This keeps it near 0.1 rad, whatever the robot's size and the time that it is given.
        gravity = max(*map(abs, holding), float(np.abs(derivatives[0, 0]).max()))
        smoothness = effort * (Settings.gravity_smoothness * gravity**2 * duration**4 + inertia) if effort else 1.0
    moving = Settings.modest_motion * (effort * inertia + smoothness) / duration**3
    nominal = effort * math.hypot(*holding) ** 2 * duration + moving
    return ObjectiveWeights(smoothness, Settings.ripple * effort * inertia * len(position), nominal, moving)


def _of_standing(problem: Problem, derivatives: Array) -> tuple[Array, list[float]]:
    """The base's own rows are no efforts. But a leg feels the whole weight, as if the robot were a pendulum on it."""
    support, start = problem.support, problem.start_state.position
    derivatives[0, :, :6], derivatives[0, 0, 0, 0] = 0.0, Settings.felt_weight * support.weight * support.height
    return derivatives, shared_efforts(problem, np.array([start, 0 * start, 0 * start])[:, None], np.zeros(1))[
        0
    ].tolist()
