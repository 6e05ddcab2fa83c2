"""The errors that a changed problem would have: all that explanations ask of the planner.

A search begins afresh, or stays ``near`` a trajectory. It raises OutOfTimeError when the time budget ends, since the
errors of a search that was cut short say nothing.
"""

from dataclasses import replace

from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.keyframes import keyframe_bounds
from prioc_ros.planning.default.landing import search_of
from prioc_ros.planning.default.lexicographic import solve_levels
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.task_residuals import Values
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.problem import Problem, Trajectory

Errors = dict[str, list[float]]
"""By each task's name, the error of each of its terms."""


def by_postures(problem: Problem, near: Trajectory | None = None, unhurried: bool = False) -> Errors:
    """The errors of the keyframes, which a motion seldom beats. If ``unhurried``, a posture may take any time."""
    *_, bound = keyframe_bounds(_search(problem, near, unhurried), unhurried)
    return _by_task(problem, bound.norms())


def by_motion(problem: Problem, near: Trajectory | None = None) -> Errors:
    """The errors of a whole plan. Raises NoSafeMotionError if there is none."""
    solution = solve_levels(_search(problem, near))
    spend()
    return _by_task(problem, solution.motion.norms)


def _search(problem: Problem, near: Trajectory | None, unhurried: bool = False) -> Search:
    if near is None:
        return search_of(problem, None, Trace(), unhurried)
    local = replace(problem, search="local") if problem.search == "global" else problem
    return search_of(local, WarmStart(near), Trace(), unhurried)


def _by_task(problem: Problem, norms: Values) -> Errors:
    each, tasks = iter(norms), zip(problem.tasks, problem.terms, strict=True)
    return {task.name: [term.error_of(next(each)) for term in terms] for task, terms in tasks}
