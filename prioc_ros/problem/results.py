"""The result of each task, measured on a trajectory."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.plan import TaskResult
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.tasks import Term

_WINDOW_SPACING = 0.001
_BATCH = 2000


def measure_results(problem: Problem, trajectory: Trajectory) -> tuple[TaskResult, ...]:
    """Each task's errors, without the reasons. A window is sampled every millisecond."""
    results, end = [], problem.robot.kinematics(trajectory.positions[-1])
    for task in problem.tasks:
        terms = task.terms(problem.robot, problem.start_state.position)
        if task.window is None:
            errors = [float(term.at(trajectory.times[-1:]).error(end)[0]) for term in terms]
        else:
            errors = [float(window_errors(problem, trajectory, term, *task.window)[1].max()) for term in terms]
        by_unit = {term.angular: error for term, error in zip(terms, errors, strict=True)}
        reached = all(error <= term.tolerance for term, error in zip(terms, errors, strict=True))
        results.append(TaskResult(task.name, by_unit.get(False, 0.0), reached, angle_error=by_unit.get(True)))
    return tuple(results)


def window_errors(
    problem: Problem, trajectory: Trajectory, term: Term, first: float, last: float
) -> tuple[Array, Array]:
    """Times from ``first`` to ``last``, and the term's error at each."""
    times = np.linspace(first, last, math.ceil((last - first) / _WINDOW_SPACING - 1e-9) + 1)
    if term.target_times is not None:
        times = np.union1d(times, np.clip(term.target_times, first, last))
    batches = np.array_split(times, math.ceil(len(times) / _BATCH))
    errors = [term.at(at).error(problem.robot.kinematics(trajectory.sample(at).position)) for at in batches]
    return times, np.concatenate(errors)
