"""A job's plan, cut at its rests into the plans of ordinary problems."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.problem.contact_efforts import carried_by_contacts, planned_efforts
from prioc_ros.problem.leg_problem import Choices, first_obstacles, leg_problem
from prioc_ros.problem.objects import after
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.problem.plan import Plan, TaskResult
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.results import measure_results, window_errors
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.tasks import AnyOfTask, Task

_SAME_TIME = 1e-6
# Seconds. What is so near to an event is said to be at it.
_AT_EVENT = 0.011


class Leg(NamedTuple):
    """The part of a plan from its time ``begin`` to ``end``, on a clock that reads 0 at ``begin``.

    Its ``problem`` has no events. The objects lie or are held as they are then, and the robot has their frames and the
    mass that it carries. Its tasks are those that count, with the chosen goals and with times in seconds.
    """

    begin: float
    end: float
    problem: Problem
    trajectory: Trajectory


def legs_of(problem: Problem, plan: Plan) -> tuple[Leg, ...]:
    """One from the start and one from each event at which the robot rests, the wait included.

    A problem that is no job is one leg. Raises InputError if the plan lacks one of the problem's events or choices.
    """
    whole = plan.trajectory
    if not problem.is_job:
        return (Leg(0.0, whole.duration, problem, whole),)
    points, choices = event_points(problem, plan), choices_of(problem, plan)
    times = dict(enumerate(whole.times[points or [-1]].tolist()))
    cuts = {0: first_obstacles(problem)}
    for event, point, obstacles in zip(problem.events, points, _arrangements(problem, plan), strict=True):
        if event.rests:
            cuts[point] = obstacles
    legs, ends = [], [*cuts, len(whole.times) - 1][1:]
    for (first, obstacles), last in zip(cuts.items(), ends, strict=True):
        if last > first:
            begin, end = whole.times[[first, last]].tolist()
            leg = leg_problem(problem, obstacles, whole.positions[first] if first else None, begin, is_given=True)
            part = whole.part(first, last).counted_from(begin)
            timed = leg.timed(choices, times, part.duration)
            if problem.contacts and any(
                one.changes_hold for one, at in zip(problem.events, points, strict=False) if at == last
            ):
                # Its wrenches are for what is held from then on too.
                part = part.followed_by(carried_by_contacts(timed, part.times[-2:], np.array(part.tables[:3])[:, -2:]))
            if last in cuts:
                # The point at an event has the efforts for what is held from then on.
                efforts = part.efforts.copy()
                efforts[-1] = planned_efforts(leg, part, part.times[-1:])[0]
                part = replace(part, efforts=efforts)
            legs.append(Leg(begin, end, timed, part))
    return tuple(legs)


def job_results(problem: Problem, legs: tuple[Leg, ...], choices: Choices) -> tuple[TaskResult, ...]:
    """Each task's largest errors in all of the legs."""
    found: dict[str, list[TaskResult]] = {task.name: [] for task in problem.tasks}
    for leg in legs:
        for result in measure_results(leg.problem, leg.trajectory):
            found.get(result.name, []).append(result)
    results = []
    for task in problem.tasks:
        if not (own := found[task.name]):
            raise InputError(f"the plan ends before task {task.name!r} counts", "points")
        angles = [one.angle_error for one in own if one.angle_error is not None]
        error, reached = max(one.error for one in own), all(one.reached for one in own)
        choice = choices.get(task.name, 0) if isinstance(task, AnyOfTask) else None
        results.append(TaskResult(task.name, error, reached, angle_error=max(angles, default=None), choice=choice))
    return tuple(results)


def worst_instant(legs: tuple[Leg, ...], name: str) -> tuple[Leg, float]:
    """The leg in which this task has its largest error, in units of its tolerance, and the time on that leg's clock."""
    found = [(0.0, legs[0], 0.0)]
    for leg in legs:
        for task, terms in zip(leg.problem.tasks, leg.problem.terms, strict=True):
            for term in terms if task.name == name else ():
                times, errors = window_errors(leg.problem, leg.trajectory, term, *task.window_in(leg.end - leg.begin))
                found.append((errors.max() / term.tolerance, leg, times.item(errors.argmax())))
    return max(found, key=lambda one: one[0])[1:]


def in_words(problem: Problem, plan: Plan, time: float) -> str:
    """Which event a time of the plan belongs to."""
    for event in problem.events:
        if -_AT_EVENT <= time - plan.events[event.name] <= (event.wait or 0.0) + _AT_EVENT:
            return f"at the event {event.name!r}"
    return next((f"on the way to the event {name!r}" for name, when in plan.events.items() if time < when), "")


def decides_hold(problem: Problem, event: int) -> list[Task]:
    """The tasks that count at an event, and name an object or a holder that it hands over."""
    happening = problem.events[event]
    names = {happening.detach, *((happening.attach.object, happening.attach.to) if happening.attach else ())}
    return [one for one in problem.tasks if problem.timeline.counts_at(one, event) and names & {*one.named_frames}]


def grasp_tasks(problem: Problem) -> set[str]:
    """The names of those that decide how some object is picked up."""
    return {task.name for at, event in enumerate(problem.events) if event.attach for task in decides_hold(problem, at)}


def event_points(problem: Problem, plan: Plan) -> list[int]:
    """The number of each event's point in the plan."""
    points, times = [0], plan.trajectory.times
    for event in problem.events:
        if event.name not in plan.events:
            raise InputError(f"the plan lacks the event {event.name!r} of the problem", "events")
        point = int(np.abs(times - plan.events[event.name]).argmin())
        if abs(times[point] - plan.events[event.name]) > _SAME_TIME or point < points[-1]:
            raise InputError("each event has to be a point of the plan, in order", f"events.{event.name}")
        points.append(point)
    return points[1:]


def choices_of(problem: Problem, plan: Plan) -> Choices:
    choices = {result.name: result.choice for result in plan.tasks if result.choice is not None}
    for task in problem.tasks:
        if isinstance(task, AnyOfTask) and choices.get(task.name) not in range(len(task.any_of)):
            raise InputError(f"the plan has no choice among the {len(task.alternatives)} of {task.name!r}", "tasks")
    return {task.name: choices[task.name] for task in problem.tasks if isinstance(task, AnyOfTask)}


def _arrangements(problem: Problem, plan: Plan) -> Iterator[tuple[Obstacle, ...]]:
    obstacles = first_obstacles(problem)
    for event, point in zip(problem.events, event_points(problem, plan), strict=True):
        yield (obstacles := after(event, obstacles, problem.robot, plan.trajectory.positions[point]))
