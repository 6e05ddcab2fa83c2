"""A job's plan, cut at its grippers into the trajectories that go to the robot."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.control import control_legs
from prioc_ros.errors import InputError
from prioc_ros.problem import Obstacle, Plan, Problem, Trajectory
from prioc_ros.problem.playback import Playback
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.ros.stacks import stack_with_legs

# Seconds of standing still that make a trajectory where the plan has none: before a first gripper, or after a last.
_STILL_TIME = 0.02


class Arrival(NamedTuple):
    """An event at the plan's ``time``, with the names of the objects that it ``moves`` and the ``obstacles`` then."""

    name: str
    time: float
    moves: Collection[str]
    obstacles: Sequence[Obstacle]


class Part(NamedTuple):
    """The plan from its time ``since`` on. Unless it is the last, it ends at the gripper of its last arrival."""

    since: float
    trajectory: Trajectory
    stack: Any
    arrivals: Sequence[Arrival]


def parts_of(
    problem: Problem, plan: Plan, whole: Trajectory, stack: Any, gripping: Collection[str], has_objects: bool
) -> list[Part]:
    """``whole`` is the plan's motion in the robot's joints. The events that are ``gripping`` have a gripper.

    Their waits pass while the gripper works, and belong to no part. A plan without events needs a leg only if the
    cell ``has_objects``.
    """
    if not problem.events:
        return [Part(0.0, whole, stack_with_legs(stack, plan, control_legs(problem, plan) if has_objects else ()), ())]
    playback, legs = Playback.of(problem, plan), iter(control_legs(problem, plan))
    stages, parts, since = iter(playback.stages[1:]), [], 0.0
    own_legs, arrivals = [next(legs)], []
    for event, passage in zip(problem.events, playback.events, strict=True):
        moves = {name for name in (event.detach, event.attach and event.attach.object) if name}
        arrivals.append(Arrival(event.name, passage.begin, moves, next(stages).obstacles if moves else ()))
        if event.name in gripping:
            _check_can_wait(problem, event.name, passage.begin)
            trajectory = _between(whole, since, passage.begin)
            parts.append(Part(since, trajectory, stack_with_legs(stack, plan, own_legs, since), arrivals))
            own_legs, arrivals, since = [], [], whole.times.item(_point_at(whole, passage.end))
        if event.rests:
            own_legs.append(next(legs))
    last = _between(whole, since, whole.duration)
    return [*parts, Part(since, last, stack_with_legs(stack, plan, own_legs, since), arrivals)]


def _check_can_wait(problem: Problem, event: str, time: float) -> None:
    for index, one in enumerate(problem.obstacles):
        if one.motion and one.motion[-1].time > time:
            cause = f"{one.name!r} still moves after {event!r}, where the robot waits for a gripper for an unknown time"
            raise InputError(f"{cause}. Give that event a wait in place of the gripper", f"obstacles[{index}].motion")


def _point_at(whole: Trajectory, time: float) -> int:
    return int(np.searchsorted(whole.times, time + SHORTEST_STEP, side="right")) - 1


def _between(whole: Trajectory, begin: float, end: float) -> Trajectory:
    first, last = _point_at(whole, begin), _point_at(whole, end)
    if last > first:
        return whole.part(first, last).counted_from(whole.times[first])
    here = whole.at_points(np.array([first, first]), np.array([0.0, _STILL_TIME]))
    return replace(here, velocities=0 * here.positions, accelerations=0 * here.positions)
