"""What is left when time runs out or no search succeeds. At worst the robot just comes to rest."""

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import budget
from prioc_ros.planning.default.motions import Motion, checked, solve_motion
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.program import Iterate, Program
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.seeds import Route, part_way
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Values, ranking
from prioc_ros.problem import Violation


def best_so_far(search: Search, route: Route | None) -> Motion:
    """The best safe motion among the seeds along the route and all that the solves so far began or ended at."""
    search.trace.note_out_of_time()
    mesh, units = search.mesh, [goal.unit for goal in search.goals]
    still, best = search.seed(mesh), search.seed(mesh, route)
    places = [
        *search.visited[::-1],
        *((mesh, seed) for seed in (best, part_way(still, best, mesh, search.problem), still)),
    ]
    iterates = [(mesh, measured(search, mesh, points, units)) for mesh, points in places]
    iterates.sort(key=lambda entry: ranking(search.goals, entry[1].norms))
    hopeful = (entry for entry in iterates if not _is_blocked(search, entry[0], entry[1].points))
    motions = (checked(search, mesh, iterate) for mesh, iterate in hopeful)
    safe = next((motion for motion in motions if not motion.violations), None)
    outcome = f"of {len(places)} motions, {'the best that is safe' if safe else 'none is safe'}"
    search.trace.note("best so far", search.goals[-1].level + 1, safe.norms if safe else [], outcome)
    return safe or coming_to_rest(search)


def _is_blocked(search: Search, mesh: Mesh, points: Array) -> bool:
    """A glance at the knots. The check takes far longer over a motion that collides, and the time is already up."""
    clearance = search.clearance
    return clearance is not None and bool(clearance.are_blocked(mesh.postures(points, mesh.breaks), mesh.breaks).any())


def coming_to_rest(search: Search) -> Motion:
    """If there is no such motion, there is no plan."""

    def stopped(within: Search) -> Motion:
        with budget(None):
            return solve_motion(within, within.mesh, within.seed(within.mesh), Priorities(goals), [0.0] * len(goals))

    goals = search.goals
    if (stop := stopped(search)).violations:
        # A stop that keeps the limits and collides says better what is wrong than one that does neither.
        blind = stopped(search.without_clearance()) if search.clearance else stop
        raise refusal((blind.violations or stop.violations)[0])
    return stop._replace(converged=False)


def refusal(violation: Violation, event: str | None = None) -> NoSafeMotionError:
    error = NoSafeMotionError(f"no safe plan: {violation}" + (f", on the way to the event {event!r}" if event else ""))
    error.violation, error.event = violation, event
    return error


def measured(search: Search, mesh: Mesh, points: Array, weights: Values) -> Iterate:
    """The errors of the goals that have weights, with no solve."""
    return Program(search, [], mesh, points, Priorities(search.goals), weights).iterate(weights)
