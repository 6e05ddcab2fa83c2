"""The contacts of a trajectory, as the controller takes them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.errors import InputError, under_key
from prioc_ros.native import core
from prioc_ros.problem import Contact, Plan, Problem
from prioc_ros.robot import Robot
from prioc_ros.tasks.instants import Instant, is_event, seconds


class TimedContact(NamedTuple):
    """A contact that is on from ``begin`` until just before ``end``, in the trajectory's seconds.

    Its own ``during`` does not count. ``wrenches`` has the planned force and torque at each of the ``times``, if any.
    """

    contact: Contact
    begin: float = -math.inf
    end: float = math.inf
    times: ArrayLike = ()
    wrenches: ArrayLike = ()


Stance = Sequence[TimedContact]


def stance_of(problem: Problem, plan: Plan | None = None) -> Stance:
    """The contacts of the plan. With no plan, those on which the robot stands at the start."""
    if plan is None:
        return [TimedContact(one.contact) for one in problem.footholds if not one.lands]
    trajectory, stance = plan.trajectory, []
    for one in problem.footholds:
        if one.contact.name not in trajectory.contacts:
            raise InputError(f"the plan lacks the contact {one.contact.name!r} of the problem", "contacts")
        begin, end = (_seconds(instant, plan) for instant in one.contact.instants)
        span = begin if one.lands else -math.inf, end if one.lifts else math.inf
        stance.append(TimedContact(one.contact, *span, trajectory.times, trajectory.contacts[one.contact.name]))
    return stance


def check_stance(stance: Stance, robot: Robot) -> None:
    if stance and not robot.floats:
        raise InputError("only a floating base stands on contacts", "contacts")
    for index, (contact, begin, end, times, wrenches) in enumerate(stance):
        with under_key(f"contacts[{index}]"):
            if robot.frame(contact.frame).joint < len(robot.base_joints) - 1:
                raise InputError(f"{contact.frame!r} is no part of the robot", "frame")
            if not begin <= end:
                raise InputError("it has to begin before it ends", "during")
            if np.size(wrenches) != 6 * np.size(times) or not np.isfinite(np.append(times, wrenches)).all():
                raise InputError("expected six finite numbers for each time", "wrenches")
            if (np.diff(times) <= 0).any():
                raise InputError("the times must rise from point to point", "wrenches")
            if sum(other.begin <= begin < other.end for other in stance) > core.MOST_FOOTHOLDS:
                raise InputError(f"the controller takes at most {core.MOST_FOOTHOLDS} contacts at one time")


def _seconds(instant: Instant, plan: Plan) -> float:
    if not is_event(instant):
        return min(seconds(instant), plan.trajectory.duration)
    if instant not in plan.events:
        raise InputError(f"the plan lacks the event {instant!r} of the problem", "events")
    return plan.events[str(instant)]
