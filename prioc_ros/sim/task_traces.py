"""How each task fares over a run."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.playback import Playback
from prioc_ros.robot import Robot
from prioc_ros.sim.run import Run
from prioc_ros.tasks import Task, Term, level_of_each

_BATCH = 1000


@dataclass(frozen=True, eq=False)
class TaskTrace:
    """One error of one task at each time of a run: in radians if ``angular``, and otherwise in metres."""

    task: Task
    level: int
    angular: bool
    error: Array
    """From the run to the goal."""
    planned_error: Array
    """From the plan to the goal."""
    deviation: Array
    """From the run to the plan."""


def trace_tasks(problem: Problem, trajectory: Plan | Trajectory, run: Run) -> list[TaskTrace]:
    """The traces in order of priority. A pose has two.

    A job needs its whole plan. Each trace's task is then the chosen alternative, with its window in seconds.
    """
    playback, batches = Playback.of(problem, trajectory), []
    levels, start = level_of_each(playback.tasks), problem.start_state.position
    for stage, rows in playback.parts(run.times):
        owners = [
            (task, level, term)
            for task, level in zip(playback.tasks, levels, strict=True)
            for term in task.terms(stage.robot, start)
        ]
        terms = [term for *_, term in owners]
        for first in range(rows.start, rows.stop, _BATCH):
            at = slice(first, min(first + _BATCH, rows.stop))
            batches.append(_curves(stage.robot, terms, playback.trajectory, run.times[at], run.positions[at]))
    curves = np.concatenate(batches, axis=2)
    return [TaskTrace(task, level, term.angular, *own) for (task, level, term), own in zip(owners, curves, strict=True)]


def counted_error(trace: TaskTrace, times: Array, plan_duration: float) -> float | None:
    """The error when the task counts, or None if the run ends before. Without a window, that is where the run ends."""
    first, last = trace.task.window_in(plan_duration if trace.task.window else max(plan_duration, times[-1]))
    if first > times[-1] + 1e-9:
        return None
    inside = np.append(times[(times >= first) & (times <= last)], first)
    return float(np.interp(inside, times, trace.error).max())


def _curves(robot: Robot, terms: list[Term], trajectory: Trajectory, times: Array, positions: Array) -> Array:
    actual, planned = robot.kinematics(positions), robot.kinematics(trajectory.sample(times).position)
    curves = []
    for term in terms:
        length = np.linalg.norm(term.measure.value(actual) - term.measure.value(planned), axis=1)
        deviation = 2 * np.arcsin(np.minimum(length / 2, 1.0)) if term.chord else length
        curves.append([term.at(times).error(actual), term.at(times).error(planned), deviation])
    return np.array(curves)
