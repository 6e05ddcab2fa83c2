"""The result of each task, measured on a trajectory."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.plan import TaskResult
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import errors_of

WINDOW_SPACING = 0.001
_BATCH = 2000


def measure_results(problem: Problem, trajectory: Trajectory) -> tuple[TaskResult, ...]:
    """Each task's errors, without the reasons. A window is sampled every millisecond."""
    tasks, results = list(zip(problem.tasks, problem.terms, strict=True)), []
    at_end = [term.at(trajectory.times[-1:]) for task, terms in tasks if task.window is None for term in terms]
    final = iter(errors_of(problem.robot, at_end, trajectory.positions[-1:]) if at_end else ())
    for task, terms in tasks:
        by_unit, reached, window = {}, True, task.window
        for term in terms:
            error = float(window_errors(problem, trajectory, term, *window)[1].max() if window else next(final)[0])
            by_unit[term.angular], reached = error, reached and error <= term.tolerance
        results.append(TaskResult(task.name, by_unit.get(False, 0.0), reached, angle_error=by_unit.get(True)))
    return tuple(results)


def window_errors(
    problem: Problem, trajectory: Trajectory, term: Term, first: float, last: float
) -> tuple[Array, Array]:
    """Times from ``first`` to ``last``, and the term's error at each."""
    times = np.linspace(first, last, math.ceil((last - first) / WINDOW_SPACING - 1e-9) + 1)
    if term.target_times is not None:
        times = np.union1d(times, np.clip(term.target_times, first, last))
    batches = np.array_split(times, math.ceil(len(times) / _BATCH))
    errors = [errors_of(problem.robot, [term.at(at)], trajectory.sample(at).position)[0] for at in batches]
    return times, np.concatenate(errors)
