"""The result of each task, measured on a trajectory."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.plan import TaskResult
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.tasks import Term

WINDOW_SPACING = 0.001
_BATCH = 2000


def measure_results(problem: Problem, trajectory: Trajectory) -> tuple[TaskResult, ...]:
    """Each task's errors, without the reasons. A window is sampled every millisecond."""
    results, end, final = [], trajectory.times[-1:], problem.robot.kinematics(trajectory.positions[-1:])
    for task, terms in zip(problem.tasks, problem.terms, strict=True):
        by_unit, reached, window = {}, True, task.window and task.window_in(trajectory.duration)
        for term in terms:
            errors = window_errors(problem, trajectory, term, *window)[1] if window else term.at(end).error(final)
            error = by_unit[term.angular] = max(errors.tolist())
            reached = reached and error <= term.tolerance
        results.append(TaskResult(task.name, by_unit.get(False, 0.0), reached, angle_error=by_unit.get(True)))
    return tuple(results)


def window_errors(
    problem: Problem, trajectory: Trajectory, term: Term, first: float, last: float
) -> tuple[Array, Array]:
    """Times from ``first`` to ``last``, and the term's error at each."""
    times = window_times(term, first, last)
    batches = np.array_split(times, math.ceil(len(times) / _BATCH))
    errors = [term.at(at).error(problem.robot.kinematics(trajectory.sample(at).position)) for at in batches]
    return times, np.concatenate(errors)


def window_times(term: Term, first: float, last: float) -> Array:
    """The times at which a window is judged."""
    times = np.linspace(first, last, math.ceil((last - first) / WINDOW_SPACING - 1e-9) + 1)
    return times if term.target_times is None else np.union1d(times, np.clip(term.target_times, first, last))
