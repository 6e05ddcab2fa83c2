"""The result of each task, measured on a trajectory."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from prioc_ros.arrays import Array, clipped
from prioc_ros.problem.plan import TaskResult
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.tasks import Task, Term, level_of_each

WINDOW_SPACING = 0.001
_BATCH = 2000


def measure_results(problem: Problem, trajectory: Trajectory) -> tuple[TaskResult, ...]:
    """Each task's errors, without the reasons. A window is sampled every millisecond."""
    problem.refuse_job("a trajectory alone cannot be judged. Use check_plan")

    def largest(task: Task, term: Term) -> float:
        if task.window:
            return max(window_errors(problem, trajectory, term, *task.window_in(trajectory.duration))[1].tolist())
        return term.errors_at(problem.robot.tree, trajectory.positions[-1:], trajectory.times[-1:]).item(0)

    return results_of(problem, largest)


def results_of(problem: Problem, error_of: Callable[[Task, Term], float]) -> tuple[TaskResult, ...]:
    """``error_of`` is asked about each term in turn."""
    results = []
    for task, terms in zip(problem.tasks, problem.terms, strict=True):
        by_unit, reached = {}, True
        for term in terms:
            error = by_unit[term.angular] = error_of(task, term)
            reached = reached and error <= term.tolerance
        results.append(TaskResult(task.name, by_unit.get(False, 0.0), reached, angle_error=by_unit.get(True)))
    return tuple(results)


def window_errors(
    problem: Problem, trajectory: Trajectory, term: Term, first: float, last: float
) -> tuple[Array, Array]:
    """Times from ``first`` to ``last``, and the term's error at each."""
    times = window_times(term, first, last)
    batches = np.array_split(times, math.ceil(len(times) / _BATCH))
    errors = [term.errors_at(problem.robot.tree, trajectory.sample(at).position, at) for at in batches]
    return times, np.concatenate(errors)


def window_times(term: Term, first: float, last: float) -> Array:
    """The times at which a window is judged."""
    times = np.linspace(first, last, math.ceil((last - first) / WINDOW_SPACING - 1e-9) + 1)
    if term.target_times is None:
        return times
    # Both are in order already, which only a stable sort makes use of.
    times = np.sort(np.append(times, clipped(term.target_times, first, last)), kind="stable")
    return times[np.append(True, times[1:] > times[:-1])]


def beats(tasks: Sequence[Task], results: Sequence[TaskResult], rivals: Sequence[TaskResult]) -> bool:
    """The first level decides that only one of them reaches, or whose errors differ by more than a tolerance."""
    levels = level_of_each(tasks)
    for level in range(levels[-1] + 1):
        own = [index for index, other in enumerate(levels) if other == level]
        ours, theirs = (math.hypot(*(_miss(tasks[at], side[at]) for at in own)) for side in (results, rivals))
        if abs(ours - theirs) > 1:
            return ours < theirs
    return False


def _miss(task: Task, result: TaskResult) -> float:
    """In tolerances."""
    errors = result.error / task.tolerance, (result.angle_error or 0.0) / task.angle_tolerance
    return 0.0 if result.reached else math.hypot(*errors)
