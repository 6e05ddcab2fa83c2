"""The program's values and derivatives, with NumPy and Pinocchio."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.banded import Banded, Factor
from prioc_ros.planning.default.program import Point, Program, Samples
from prioc_ros.robot import Dynamics, Kinematics

# In the damping, a change of speed counts as the distance that it covers in this time.
DAMPING_TIME = 0.1


class _Workspace(NamedTuple):
    states: Array
    kinematics: list[Kinematics]
    residuals: dict[tuple[int, int], Array]
    """By group of samples and by cost, for the active goals."""


class Evaluator:
    """Evaluates ``program``, with these ``samples`` of its goals."""

    def __init__(self, program: Program, samples: list[Samples]) -> None:
        self.program, self.samples, self.dynamics, mesh = program, samples, Dynamics(program.robot), program.mesh
        self.from_states, self.from_hull = mesh.at_nodes.transposed(mesh.size), program.hull.transposed(mesh.size)
        self.from_samples = [group.rows.transposed(mesh.size) for group in samples]
        self.hull_squared = program.hull.squared(mesh.size)
        layers = np.array([[0.0, 0.0, 1.0], np.array([1.0, DAMPING_TIME**2, 0.0]) / mesh.duration])
        grams = mesh.at_nodes.squared(mesh.size) @ (mesh.quadrature[:, None, None] * layers.T).reshape(-1, 2)
        self.smoothness, self.metric = grams.T.reshape(2, mesh.size, mesh.width, 1)

    def evaluate(self, unknowns: Array, active: Sequence[bool]) -> Point:
        program, spline = self.program, self.program.spline
        states = spline.values(program.mesh.at_nodes, unknowns)
        efforts = self.dynamics.efforts(states[:, 0], states[:, 1], states[:, 2])
        rates = program.weights.effort * efforts**2 + program.weights.smoothness * states[:, 2] ** 2
        workspace = _Workspace(states, [], {})
        costs, lengths = [0.0] * len(active), [0.0] * len(active)
        for group, samples in enumerate(self.samples):
            workspace.kinematics.append(program.robot.kinematics(spline.values(samples.rows, unknowns)))
            for index, (goal, term, factor, is_cap) in enumerate(samples.costs):
                if active[goal]:
                    residuals = workspace.residuals[group, index] = term.residual(workspace.kinematics[-1])
                    squares = (residuals**2).sum(axis=1)
                    costs[goal] += factor * float(samples.shares @ squares) / 2
                    lengths[goal] = lengths[goal] if is_cap else float(np.sqrt(squares.max()))
        limited = np.vstack([spline.values(program.hull, unknowns)[:, 0], efforts])
        return Point(unknowns, float(program.mesh.quadrature @ rates.sum(axis=1)), limited, costs, lengths, workspace)

    def tabulate(self, unknowns: Array) -> Array:
        """(4, points, joints): the positions, velocities, accelerations and efforts at the plan's points."""
        spline = self.program.spline
        states = spline.values(spline.mesh.at_points, unknowns).transpose(1, 0, 2)
        # The spline has these values up to rounding, and controllers want them exactly.
        states[:, 0], states[1:, -1] = spline.start, 0.0
        return np.array([*states, self.dynamics.efforts(*states)])

    def linearize(self, point: Point, scale: float, weights: Array, expected: Any = None) -> "Model":
        return Model(self, point, scale, weights, expected)


class Model:
    """``scale`` times the objective plus Σ ``weights`` costs, and the limited quantities, about a point.

    Effort has its Gauss-Newton Hessian. The tasks have their exact ones, but for the residuals that the step before
    ``expected``, if any. A step overshoots a firm hold by little, yet the hold's multiplier makes that a huge force,
    and the curvature of that force would stall the next step.
    """

    def __init__(self, evaluator: Evaluator, point: Point, scale: float, weights: Array, expected: Any) -> None:
        self._evaluator, self._point, program = evaluator, point, evaluator.program
        states, joints = point.workspace.states, program.robot.size
        self._derivatives = evaluator.dynamics.effort_derivatives(states[:, 0], states[:, 1], states[:, 2])
        flat = self._derivatives.transpose(0, 1, 3, 2).reshape(len(states), 3, -1)
        self._by_unknown = (program.mesh.at_nodes.coefficients.transpose(0, 2, 1) @ flat).reshape(
            len(states), -1, joints
        )
        self._effort_stiffness = 2 * scale * program.weights.effort * program.mesh.quadrature[:, None]
        self._smoothness = 2 * scale * program.weights.smoothness
        forces = self._on_states(self._effort_stiffness * point.limited[program.linear :])
        forces[:, 2] += self._smoothness * program.mesh.quadrature[:, None] * states[:, 2]
        self.gradient: Array = evaluator.from_states @ forces.reshape(-1, joints)
        self._hessians: dict[int, Array] = {}
        self._jacobians: dict[tuple[int, int], tuple[Array, Array]] = {}
        for group, index in point.workspace.residuals:
            samples, kinematics = evaluator.samples[group], point.workspace.kinematics[group]
            goal, term, factor, _ = samples.costs[index]
            shares = weights[goal] * factor * samples.shares[:, None]
            residual, jacobian = term.linearize(kinematics)
            weighted = jacobian.transpose(0, 2, 1) * shares[:, None]
            self.gradient += evaluator.from_samples[group] @ (weighted @ residual[:, :, None])[..., 0]
            pulling = residual if expected is None else term.possible(expected[group, index])
            hessian = weighted @ jacobian + term.curvature(kinematics, jacobian, shares * pulling)
            self._hessians[group] = self._hessians.get(group, 0.0) + hessian
            self._jacobians[group, index] = jacobian, weighted

    def change(self, step: Array) -> Array:
        """The change of the limited quantities."""
        program = self._evaluator.program
        efforts = step[program.mesh.at_nodes.columns].reshape(len(self._by_unknown), 1, -1) @ self._by_unknown
        return np.vstack([program.hull.change(step)[:, 0], efforts[:, 0]])

    def pull(self, forces: Array) -> Array:
        """The transpose of `change`."""
        evaluator, linear = self._evaluator, self._evaluator.program.linear
        on_states = self._on_states(forces[linear:]).reshape(-1, forces.shape[1])
        return evaluator.from_hull @ forces[:linear] + evaluator.from_states @ on_states

    def factor(self, stiffness: Array, damping: float) -> Factor | None:
        """Of the Hessian, with a ``stiffness`` on each limited quantity and ``damping`` on the mean squared motion.

        If that is not positive definite, the tasks' negative curvatures are made positive. Dropping them instead, as
        Gauss-Newton does, takes several times the iterations at a stretched arm.
        """
        evaluator, program = self._evaluator, self._evaluator.program
        mesh, joints = program.mesh, program.robot.size
        base = Banded(mesh.size, joints, mesh.width)
        weighted = self._by_unknown * (self._effort_stiffness + stiffness[program.linear :])[:, None]
        base.add_blocks(program.mesh.at_nodes.first, weighted @ self._by_unknown.transpose(0, 2, 1))
        diagonals = (evaluator.hull_squared @ stiffness[: program.linear]).reshape(mesh.size, mesh.width, joints)
        base.add_diagonals(diagonals + self._smoothness * evaluator.smoothness + damping * evaluator.metric)
        return self._with_tasks(base.copy(), False).factor() or self._with_tasks(base, True).factor()

    def predict(self, step: Array) -> Any:
        """The residuals after a step, by their linear model."""
        predicted = {}
        for (group, index), (jacobian, _) in self._jacobians.items():
            moved = self._evaluator.samples[group].rows.change(step)[:, 0, :, None]
            predicted[group, index] = self._point.workspace.residuals[group, index] + (jacobian @ moved)[..., 0]
        return predicted

    def defect(self, trial: Point, step: Array) -> Array:
        """The gradient that comes from the residuals at ``trial`` differing from that."""
        total = np.zeros_like(step)
        for (group, index), predicted in self.predict(step).items():
            excess = (trial.workspace.residuals[group, index] - predicted)[:, :, None]
            total += self._evaluator.from_samples[group] @ (self._jacobians[group, index][1] @ excess)[..., 0]
        return total

    def _on_states(self, forces: Array) -> Array:
        return (forces[:, None, None] @ self._derivatives)[:, :, 0]

    def _with_tasks(self, matrix: Banded, made_convex: bool) -> Banded:
        for group, hessian in self._hessians.items():
            hessian = convex(hessian) if made_convex else hessian
            rows = self._evaluator.samples[group].rows
            pairs = rows.coefficients.transpose(0, 2, 1) * rows.coefficients
            blocks = pairs[:, :, None, :, None] * hessian[:, None, :, None, :]
            matrix.add_blocks(rows.first, blocks.reshape(len(blocks), -1, blocks.shape[1] * blocks.shape[2]))
        return matrix


def convex(hessians: Array) -> Array:
    """Each matrix with its negative eigenvalues made positive."""
    values, vectors = np.linalg.eigh(hessians)
    return (vectors * np.abs(values)[:, None]) @ vectors.transpose(0, 2, 1)
