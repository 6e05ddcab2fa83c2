"""The weights of the last level."""

from typing import NamedTuple

import numpy as np

from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Rows
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem
from prioc_ros.robot import Dynamics


class ObjectiveWeights(NamedTuple):
    smoothness: float
    ripple: float
    """On the change of acceleration over a segment. Between its two samples, the effort of a ripple would go unseen."""
    nominal: float
    """The cost of holding the start and of a modest motion. The penalty weights are relative to it."""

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
    dynamics, rest = Dynamics(problem.robot), np.zeros((1, problem.robot.size))
    by_position, _, mass = dynamics.effort_derivatives(position[None], rest, rest)[0]
    inertia = float(mass.diagonal() @ mass.diagonal()) / len(mass)
    smoothness, holding = problem.objective.smoothness, dynamics.efforts(position[None], rest, rest)[0]
    if smoothness is None:
        # A swing of Δ toward a lighter posture saves about g g' Δ T in effort and costs 200 Δ² / T³ in acceleration.
        # This keeps it near 0.1 rad, whatever the robot's size and the time that it is given.
        gravity = float(max(np.abs(holding).max(), np.abs(by_position).max()))
        smoothness = effort * (0.03 * gravity**2 * duration**4 + inertia) if effort else 1.0
    nominal = effort * float(holding @ holding) * duration + 10 * (effort * inertia + smoothness) / duration**3
    return ObjectiveWeights(smoothness, Settings.ripple * effort * inertia * len(mass), nominal)
