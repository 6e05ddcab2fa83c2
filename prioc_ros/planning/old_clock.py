"""Replanning that keeps the old plan's times: its past, and then a new motion for the time that is left."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.planning.finishing import with_required_tasks
from prioc_ros.planning.remainder import resting_until
from prioc_ros.planning.takeover import Takeover, takeover
from prioc_ros.problem import Blocker, Plan, Problem, TaskResult, Trajectory, check_trajectory, measure_results
from prioc_ros.problem.problem import MIN_DURATION, MIN_STEP
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.tasks import PostureTask, Task
from prioc_ros.tasks.retimed import retimed

_PAST = "missed before the new plan took over"


def on_old_clock(problem: Problem, previous: Trajectory, at: float, solve: Callable[[Takeover], Plan]) -> Plan:
    """The whole motion and its results. ``solve`` gives the part from the old plan's first point from ``at`` on."""
    duration = problem.duration or max(previous.duration, *(task.latest_time for task in problem.tasks))
    anchored = [retimed(task, previous.positions[0]) for task in problem.tasks]
    problem = replace(problem.with_surfaces(), tasks=anchored, duration=duration)
    old = resting_until(previous, problem.horizon, problem.step)
    point = min(int(np.searchsorted(old.times, at - SHORTEST_STEP)), len(old.times) - 1)
    since = float(old.times[point])
    if problem.horizon - since < MIN_DURATION:
        if old.duration > problem.horizon + SHORTEST_STEP:
            raise InputError(f"it leaves no time after {since:g} s, where the new plan would take over", "duration")
        _check_old_motion(problem, old, at, len(old.times) - 1)
        return _with_results(problem, Plan(old, (), True, (), 0, 0.0))
    if since > at + SHORTEST_STEP:
        _check_old_motion(problem, old, at, point)
    tasks = [_still_to_come(task, problem, old, since) for task in problem.tasks]
    step = max(problem.horizon / problem.step_count, MIN_STEP)
    onward = solve(_onward(problem, old, since, tasks=tasks, duration=problem.horizon - since, step=step))
    later = onward.trajectory.at_points(slice(None), np.append(since + onward.trajectory.times[:-1], problem.horizon))
    return _with_results(problem, replace(onward, trajectory=old.followed_by(later)))


def _onward(problem: Problem, old: Trajectory, since: float, **changes: Any) -> Takeover:
    """Its clock begins at ``since``, and finds the obstacles where they are by then."""
    obstacles = [one.counted_from(since) for one in problem.obstacles]
    return takeover(problem, old, since, obstacles=obstacles, clock=since, **changes)


def _check_old_motion(problem: Problem, old: Trajectory, at: float, last: int) -> None:
    """It is followed from ``at`` to its point number ``last``, and the scene may have changed since it was planned."""
    first = old.piece_at(at)
    since = float(old.times[first])
    for violation in check_trajectory(old.part(first, last).counted_from(since), _onward(problem, old, since)):
        if violation.kind != "dynamics" and (violation.kind != "rest" or last == len(old.times) - 1):
            breach = replace(violation, time=violation.time + since)
            raise NoSafeMotionError(f"no safe plan: before a new one can take over, {breach}")


def _still_to_come(task: Task, problem: Problem, old: Trajectory, since: float) -> Task:
    """A task that is over keeps its place on its level, and asks for nothing."""
    if since and task.window_in(problem.horizon)[1] <= since + SHORTEST_STEP:
        return PostureTask(task.name, {old.joint_names[0]: 0.0}, from_start=True, at=0.0, same_level=task.same_level)
    return retimed(task, old.positions[0], since=since)


def _with_results(problem: Problem, whole: Plan) -> Plan:
    """The errors are the whole motion's. The plan comes with the results of its new part, which have the causes."""
    missed = {result.name: result for result in whole.tasks if not result.reached}
    results = (_with_causes(one, missed.get(one.name)) for one in measure_results(problem, whole.trajectory))
    return with_required_tasks(problem, replace(whole, tasks=tuple(results)))


def _with_causes(result: TaskResult, onward: TaskResult | None) -> TaskResult:
    if result.reached:
        return result
    if onward is None:
        return replace(result, blocked_by=(Blocker("time", result.name),), reason=_PAST)
    return replace(
        result, blocked_by=lambda: onward.blocked_by, reason=lambda: onward.reason, explained=lambda: onward.explained
    )
