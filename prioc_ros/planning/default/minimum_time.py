"""The least time in which a motion attains its keyframes: one solve, with the stretch of time as an unknown."""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.motions import attaining_weights
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.program import Iterate, Program
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.problem import Problem, State


class Fastest(NamedTuple):
    """Control points that keep the limits if the times of their mesh are stretched to the ``duration``."""

    mesh: Mesh
    points: Array
    duration: float
    program: Program
    iterate: Iterate

    def on(self, mesh: Mesh, start: State, instants: tuple[Array, Array] | None = None) -> Array:
        """The same way, in the time of another mesh. ``instants`` has times of that one, and what they are in this."""
        new, old = (np.append(0.0, times) for times in instants or (mesh.duration, self.mesh.duration))
        return mesh.through(start, lambda times: self.mesh.postures(self.points, np.interp(times, new, old)))


class _Stretch(Constraint):
    def __init__(self, problem: Problem, least: float, weight: float) -> None:
        super().__init__(problem)
        self._least, self._weight = least, weight

    def rows(self, draft: Draft) -> list[Rows]:
        row = core.Constraint.on_stretch(draft.mesh.spline)
        row.weight = self._weight
        return [row.between(self._least / draft.mesh.duration, Settings.greatest_stretch, 1e-3)]


def fastest(search: Search, priorities: Priorities, seed: Array, least: float) -> Fastest | None:
    """It keeps the ``priorities``, and lasts at ``least`` so long. None if the solve fails."""
    mesh, problem = search.mesh, search.problem
    stretch = _Stretch(problem, least, 2 * Settings.time_weight * search.objective.nominal)
    weights = attaining_weights(priorities)
    program = Program(search, [*search.constraints, stretch], mesh, seed, priorities, weights, stretches=True)
    iterate = program.minimize(program.against_objective(weights), 0.0)
    duration = program.stretch() * mesh.duration
    is_near = all(iterate.norms[at] <= one.ceiling + Settings.promising for at, one in priorities.bounds.items())
    outcome = f"{duration:.4g} s" if iterate.converged and is_near else "stopped early"
    search.trace.note(
        "least time", priorities.level, iterate.norms, f"{len(mesh.knots)} knots from {mesh.duration:g} s: {outcome}"
    )
    return Fastest(mesh, iterate.points, duration, program, iterate) if iterate.converged and is_near else None
