"""What a call does with the plan that a solver found: explain its misses, or refuse it for a required one."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.notices import warn_once
from prioc_ros.planning.explanation import Explainer
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.legs import decides_hold, in_words, legs_of, worst_instant
from prioc_ros.problem.sweep import find_breaches
from prioc_ros.robot.description import BUILT_IN_MODELS

# In rad/s² or m/s²: what makers often allow.
_USUAL_ACCELERATION = 10.0

_log = logging.getLogger(__name__)


def finished(problem: Problem, found: Plan, budgets: Budgets, is_cold: bool = False) -> Plan:
    """A plan of the default solver as the caller gets it. Raises NoSafeMotionError if a required task is missed."""
    found = _with_notices(problem, found)
    warn_of_acceleration(problem, found.trajectory)
    if not budgets.explain:
        results = (result if result.reached else replace(result, explained=False) for result in found.tasks)
        return with_required_tasks(problem, replace(found, tasks=tuple(results)))
    explainer = partial(Explainer, problem, found, is_fresh=is_cold and budgets.sufficed(found.solve_time))
    if required := _missed_and_required(problem, found):
        # The message gives the reason, so this explanation cannot wait until the call is over.
        seconds = budgets.left_to_explain(found.solve_time)
        return with_required_tasks(problem, explainer(required[:1]).within(seconds))
    return explainer().within(budgets.explain_budget)


def with_required_tasks(problem: Problem, found: Plan) -> Plan:
    for index in _missed_and_required(problem, found):
        result = found.tasks[index]
        errors = [f"{1e3 * result.error:.4g} mm"] if result.error or result.angle_error is None else []
        errors += [] if result.angle_error is None else [f"{math.degrees(result.angle_error):.4g} deg"]
        miss = f"the required task {result.name!r} is missed by {' and '.join(errors)}"
        # A reason names the event too.
        miss += f" {_where(problem, found, result.name)}" if problem.events and not result.reason else ""
        miss += "" if found.converged else ", where the search stopped early"
        error = NoSafeMotionError(": ".join(part for part in ("no plan", miss, result.reason) if part))
        error.trace, error.history = found.trace, found.history
        raise error
    return found


def _where(problem: Problem, found: Plan, name: str) -> str:
    """At which event a task has its largest error, in words."""
    leg, time = worst_instant(legs_of(problem, found), name)
    return in_words(problem, found, leg.begin + time)


def warn_of_acceleration(problem: Problem, trajectory: Trajectory) -> None:
    """Once for each robot, if a joint with no limit passes one that is usual. Drivers trip on it, and no URDF says so.

    The built-in robot, and one with unpowered joints, have no such driver.
    """
    robot, unlimited = problem.robot, np.isinf(problem.joint_limits.acceleration)
    if not unlimited.any() or robot.unpowered or robot.loaded_with.get("model") in BUILT_IN_MODELS:
        return
    peaks = np.abs(trajectory.accelerations).max(axis=0) * unlimited
    if peaks[joint := int(peaks.argmax())] > _USUAL_ACCELERATION:
        unit = "m" if robot.joint_types[joint] == "prismatic" else "rad"
        notice = (
            f"{robot.name}: no acceleration limit is set, and {robot.joint_names[joint]} reaches {peaks[joint]:.3g} "
            f"{unit}/s^2, at which a real robot may stop. Set limits.acceleration, or robot.moveit_config."
        )
        warn_once(_log, robot.source or robot.name, notice, topic="acceleration")


def _with_notices(problem: Problem, found: Plan) -> Plan:
    notices = (
        *_short_windows(problem, found.trajectory.duration),
        *_blind_holds(problem, found),
        *_teetering(problem, found.trajectory),
    )
    if any(one.motion for one in problem.obstacles):
        last = legs_of(problem, found)[-1]
        notices += tuple(_late_obstacles(last.problem, last.trajectory))
    for notice in notices:
        warn_once(_log, None, notice)
    return replace(found, notices=notices) if notices else found


def _short_windows(problem: Problem, duration: float) -> Iterator[str]:
    """Whoever gives no duration cannot know whether a window in seconds covers the motion."""
    for task in problem.tasks if problem.duration is None else ():
        first, last = task.window_in(duration)
        if task.during is not None and first < last < duration:
            yield (
                f"task {task.name!r} counts only until {last:g} s, and the chosen duration is {duration:g} s. "
                f"To keep it to the end, write during: [{f'{first:g}' if first else 'start'}, end]"
            )


def _blind_holds(problem: Problem, found: Plan) -> Iterator[str]:
    """An event attaches or detaches wherever the robot is by then."""
    missed = {result.name for result in found.tasks if not result.reached}
    for index, event in enumerate(problem.events):
        does = f"attaches {event.attach.object!r}" if event.attach else f"detaches {event.detach!r}"
        for task in decides_hold(problem, index) if event.changes_hold else ():
            if (
                task.name in missed
                and not task.required
                and _where(problem, found, task.name) == f"at the event {event.name!r}"
            ):
                yield (
                    f"the event {event.name!r} {does} although the task {task.name!r} is missed. "
                    "To get no plan instead, make that task required"
                )
                break
        if event.attach and index and not any(problem.timeline.counts_at(task, index) for task in problem.tasks):
            yield f"the event {event.name!r} {does} wherever {event.attach.to!r} is, since no task counts at it"


def _teetering(problem: Problem, trajectory: Trajectory) -> Iterator[str]:
    """Fewer than three points balance a robot on paper alone."""
    bearing = [one for one in problem.contacts if trajectory.contacts[one.name][-1].any()]
    if 0 < len(bearing) < 3 and all(one.size is None for one in bearing):
        names = " and ".join(repr(one.name) for one in bearing)
        yield f"the plan ends on {names} alone, where the least push topples the robot. Add a contact"


def _late_obstacles(problem: Problem, trajectory: Trajectory) -> Iterator[str]:
    """The clearance holds until the plan's end, and an obstacle may go on to where the robot then rests."""
    last = problem.last_motion
    if problem.clearances is None or last <= (end := trajectory.duration) * (1 + 1e-9):
        return
    still = np.zeros((2, problem.robot.size))
    rest = Trajectory(trajectory.joint_names, np.array([end, last]), still + trajectory.positions[-1], *[still] * 3)
    if breach := min(find_breaches(rest, problem.clearances), key=lambda one: one.time, default=None):
        link, name = problem.clearances.scene.names(breach.pair)
        yield (
            f"obstacle {name!r} moves on after the plan's end, and comes too near {link!r} where the robot then rests. "
            "Plan the next motion in time, or give a duration that covers the obstacle's motion"
        )


def _missed_and_required(problem: Problem, found: Plan) -> list[int]:
    return [index for index, task in enumerate(problem.tasks) if task.required and not found.tasks[index].reached]
