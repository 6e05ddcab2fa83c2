"""The least time in which a motion attains its keyframes: one solve, with the stretch of time as an unknown."""

from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.detours import detour
from prioc_ros.planning.default.keyframes import KeyframeBound
from prioc_ros.planning.default.motions import attaining_weights
from prioc_ros.planning.default.program import Program
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.problem import Problem, State


class Fastest(NamedTuple):
    """Control points that keep the limits if the times of their mesh are stretched to the ``duration``."""

    mesh: Mesh
    points: Array
    duration: float

    def on(self, mesh: Mesh, start: State) -> Array:
        """The same way, in the time of another mesh."""
        rate = self.mesh.duration / mesh.duration
        return mesh.through(start, lambda times: self.mesh.postures(self.points, rate * times))


class _Stretch(Constraint):
    def __init__(self, problem: Problem, least: float, weight: float) -> None:
        super().__init__(problem)
        self._least, self._weight = least, weight

    def rows(self, draft: Draft) -> list[Rows]:
        row = core.Constraint.on_stretch(draft.mesh.spline)
        row.weight = self._weight
        return [row.between(self._least / draft.mesh.duration, Settings.greatest_stretch, 1e-3)]


def fastest(
    search: Search, bound: KeyframeBound, earlier: Fastest | None, least: float, attempt: int
) -> Fastest | None:
    """From an ``earlier`` one, or along the keyframes. It lasts at ``least`` so long. None if the solve fails."""
    priorities, mesh, problem = bound.priorities(), search.mesh, search.problem
    assert priorities is not None
    seed = earlier.on(mesh, problem.start_state) if earlier else search.seed(mesh, bound.route())
    if search.paths and not earlier:
        seed, _ = detour(search.paths, Draft(mesh, seed, search.goals), attempt)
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
    return Fastest(mesh, iterate.points, duration) if iterate.converged and is_near else None
