"""What a user should know of a plan, beyond its tasks' errors."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prioc_ros.notices import warn_once
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.foothold import aiming_tasks
from prioc_ros.problem.legs import decides_hold, in_words, legs_of, worst_instant
from prioc_ros.problem.sweep import find_breaches
from prioc_ros.robot.description import BUILT_IN_MODELS
from prioc_ros.tasks import PathTask

# In rad/s² or m/s²: what makers often allow.
_USUAL_ACCELERATION = 10.0
_NEAR_LANDING = 0.01  # m

_log = logging.getLogger(__name__)


def where_missed(problem: Problem, found: Plan, name: str) -> str:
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


def with_notices(problem: Problem, found: Plan) -> Plan:
    notices = (
        *_short_windows(problem, found.trajectory.duration),
        *(_capped_paths(problem) if problem.limits.frames else ()),
        *_blind_holds(problem, found),
        *(_blind_landings(problem, found) if problem.contacts else ()),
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


def _capped_paths(problem: Problem) -> Iterator[str]:
    for task in problem.tasks:
        for path in (one for one in task.alternatives[:1] if isinstance(one, PathTask) and one.relative_to is None):
            if (limit := problem.limits.frames.get(path.frame)) and (path.speed or 0.0) > (limit.speed or math.inf):
                yield f"task {task.name!r} asks for {path.speed:g} m/s, and limits.frames.{path.frame}.speed is lower"


def _blind_holds(problem: Problem, found: Plan) -> Iterator[str]:
    """An event attaches or detaches wherever the robot is by then."""
    missed = {result.name for result in found.tasks if not result.reached}
    for index, event in enumerate(problem.events):
        does = f"attaches {event.attach.object!r}" if event.attach else f"detaches {event.detach!r}"
        for task in decides_hold(problem, index) if event.changes_hold else ():
            if (
                task.name in missed
                and not task.required
                and where_missed(problem, found, task.name) == f"at the event {event.name!r}"
            ):
                yield (
                    f"the event {event.name!r} {does} although the task {task.name!r} is missed. "
                    "To get no plan instead, make that task required"
                )
                break
        is_unaimed = not any(problem.timeline.counts_at(task, index) for task in problem.tasks)
        if event.attach and event.time != 0 and is_unaimed:
            yield f"the event {event.name!r} {does} wherever {event.attach.to!r} is, since no task counts at it"


def _blind_landings(problem: Problem, found: Plan) -> Iterator[str]:
    """A surface has no edges for the planner, and a real table has."""
    errors = {result.name: result.error for result in found.tasks}
    for contact in (one.contact for one in problem.footholds if one.lands):
        for task in aiming_tasks(contact, problem.tasks, problem.timeline):
            if errors[task.name] > _NEAR_LANDING and not task.required:
                yield (
                    f"the contact {contact.name!r} bears although the task {task.name!r} for its frame is missed, "
                    "so the surface may not be there. To get no plan instead, make that task required"
                )
                break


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
