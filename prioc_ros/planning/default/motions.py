"""Solving for a whole motion from one seed, until the final check finds no fault with it."""

from collections.abc import Callable
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.planning.default.configuration import has_strayed
from prioc_ros.planning.default.constraints.constraint import Draft
from prioc_ros.planning.default.detours import detour
from prioc_ros.planning.default.penalty_updates import is_kept, keep_priorities
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.program import Iterate, Program
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Values
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.check import violations_of

PenaltyUpdate = Callable[[Program, Values], Iterate]


class Motion(NamedTuple):
    """A solved motion, safe or not, with the fields of its `Iterate`."""

    points: Array
    weights: Values
    norms: Values
    mean_norms: Values
    is_feasible: bool
    converged: bool
    mesh: Mesh
    trajectory: Trajectory
    violations: tuple[Violation, ...]

    def keeps(self, priorities: Priorities) -> bool:
        return not self.violations and priorities.are_kept(self.norms)

    def matches(self, priorities: Priorities) -> bool:
        return not self.violations and priorities.are_matched(self.norms)

    def on(self, mesh: Mesh, problem: Problem) -> Array:
        """Its control points on its own mesh or a finer one."""
        if mesh is self.mesh:
            return self.points
        return mesh.fit(problem.start_state, lambda times: self.mesh.states(self.points, times))


def attaining_weights(priorities: Priorities) -> Values:
    """An angle with a generous tolerance counts for little in its level, yet it has to stay within its room."""
    weights = priorities.weights(Settings.motion_firmness, Settings.motion_reached_weight)
    for index in priorities.bounds:
        if priorities.anchor or not priorities.is_missed(index):
            share = min(1.0, Settings.largest_room / priorities.goals[index].room)
            weights[index] = max(weights[index], Settings.motion_reached_weight * share**2)
    return weights


def checked(search: Search, mesh: Mesh, iterate: Iterate) -> Motion:
    trajectory, draft = mesh.trajectory(search.problem, iterate.points), Draft(mesh, iterate.points, ())
    unknown = [found for one in search.constraints if not one.is_in_check for found in one.violations(draft)]
    breaches = search.clearance.breaches(trajectory) if search.clearance else None
    violations = (*unknown, *violations_of(trajectory, search.problem, breaches))
    return Motion(*iterate, mesh, trajectory, violations)


def solve_motion(
    search: Search,
    mesh: Mesh,
    seed: Array,
    priorities: Priorities,
    weights: Values,
    update: PenaltyUpdate = keep_priorities,
) -> Motion:
    """Among obstacles it starts from a seed that goes round them. That of a hurried search already does."""
    if search.paths is None or search.is_hurried:
        return _solve(search, mesh, seed, priorities, weights, update)
    draft = Draft(mesh, seed, [goal for goal, weight in zip(search.goals, weights, strict=True) if weight])
    kept = None
    for attempt in range(Settings.path_attempts):
        way_round, haste = detour(search.paths, draft, attempt)
        is_last = attempt + 1 == Settings.path_attempts
        if is_last or priorities.is_lowered_by(weights) or haste <= Settings.hopeless_haste:
            motion = _solve(search, mesh, way_round, priorities, weights, update)
            kept = motion if motion.keeps(priorities) else kept
            is_astray = search.keeps_configuration and has_strayed(search.problem, draft, motion.points[-1])
            if way_round is seed or (kept and not is_astray):
                break
    return kept or motion


def _solve(
    search: Search,
    mesh: Mesh,
    seed: Array,
    priorities: Priorities,
    weights: Values,
    update: PenaltyUpdate,
) -> Motion:
    program = Program(search, search.constraints, mesh, seed, priorities, weights)
    if not priorities.is_lowered_by(weights):
        weights = program.against_objective(weights)
    iterate = update(program, weights)
    motion = checked(search, mesh, iterate)
    for _ in range(Settings.refinements):
        if not (is_kept(iterate, priorities) and program.refine(iterate.points, motion.trajectory, motion.violations)):
            break
        # The new samples tell the truth about the old motion too.
        before = iterate = program.iterate(iterate.weights, iterate.converged)
        if motion.violations or not is_kept(iterate, priorities):
            iterate = keep_priorities(program, iterate.weights)
            iterate = iterate._replace(converged=iterate.converged and before.converged)
        motion = checked(search, mesh, iterate)
    _note(search, motion, priorities, update)
    return motion


def _note(search: Search, motion: Motion, priorities: Priorities, update: PenaltyUpdate) -> None:
    is_lowering = priorities.is_lowered_by(motion.weights)
    name = "least objective" if not is_lowering else "probe" if update is keep_priorities else "least error"
    outcome = "converged" if motion.converged else "stopped early"
    outcome = outcome if priorities.are_kept(motion.norms) else "lost a higher level"
    outcome = str(motion.violations[0]) if motion.violations else outcome
    where = f"{len(motion.mesh.knots)} knots in {motion.mesh.duration:g} s"
    search.trace.note(name, priorities.level + is_lowering, motion.norms, f"{where}: {outcome}")
