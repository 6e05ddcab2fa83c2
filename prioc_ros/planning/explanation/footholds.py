"""Misses that a contact or the floor decides. No trial can do without those, so they are read from the plan."""

from typing import Literal, NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.explanation.miss import Miss
from prioc_ros.problem import Contact, Problem
from prioc_ros.problem.cones import corners_at
from prioc_ros.problem.contact_check import SINKING
from prioc_ros.problem.foothold import floor_heights
from prioc_ros.problem.legs import Leg
from prioc_ros.tasks import Term
from prioc_ros.tasks.frame_task import FrameTask

_SHIFTS = np.array([1.0, 0.3, 0.1, 0.03])  # in shares of the miss
_WORDS = {
    "place": "the contact {name!r} holds {frame} in place; end that contact before the task counts",
    "surface": "the contact {name!r} holds {frame} on its surface, and the target is off it",
    "floor": "the floor is in the way of {frame}",
}


class Hold(NamedTuple):
    """A task's ``frame`` is on the body of a ``contact``, which keeps it ``to`` a place, a surface or the floor."""

    contact: Contact
    frame: str
    to: Literal["place", "surface", "floor"]

    def __str__(self) -> str:
        return _WORDS[self.to].format(name=self.contact.name, frame=self.frame)


def hold_on(name: str, leg: Leg, time: float) -> Hold | None:
    """What keeps the task of this name from its target, at a time on the leg's clock."""
    problem, robot, posture = leg.problem, leg.problem.robot, leg.trajectory.sample(time).position
    own = ((task, terms) for task, terms in zip(problem.tasks, problem.terms, strict=True) if task.name == name)
    task, terms = next(own, (None, ()))
    if not isinstance(task, FrameTask) or task.frame not in robot.tree.frames or task.reference(robot).joint >= 0:
        return None

    def shares_body(contact: Contact) -> bool:
        return robot.frame(contact.frame).joint == robot.frame(task.frame).joint

    def gains_along(direction: Array) -> bool:
        """The base's first three joints move the frame, and do not turn it."""
        shifts = np.outer(_SHIFTS * length, np.pad(direction, (0, robot.size - 3)))
        return any(_miss(problem, terms, posture + shift, time).is_below(miss) for shift in shifts)

    miss, kinematics = _miss(problem, terms, posture, time), robot.kinematics(posture)
    length = max([0.0, *(error for term, error in zip(terms, miss.errors, strict=True) if not term.angular)])
    planted = [
        one for one in problem.footholds if shares_body(one.contact) and one.is_planted(time, leg.end - leg.begin)
    ]
    for one in planted:
        contact, normal = one.contact, np.array(one.contact.normal)
        lever = (kinematics.placement(task.frame) - kinematics.placement(contact.frame))[0, :3, 3]
        # A body can still turn about a point.
        is_fixed = contact.size is not None or (np.linalg.norm(lever) < SINKING and not any(t.angular for t in terms))
        if is_fixed and not one.lands:
            return Hold(contact, task.frame, "place")
        if is_fixed and (gains_along(normal) or gains_along(-normal)):
            return Hold(contact, task.frame, "surface")
    for contact, height in () if planted else floor_heights(problem.footholds, robot):
        lowest = (corners_at(contact, kinematics.placement(contact.frame)) @ contact.normal).min()
        if shares_body(contact) and lowest < height + SINKING and gains_along(-np.array(contact.normal)):
            return Hold(contact, task.frame, "floor")
    return None


def _miss(problem: Problem, terms: tuple[Term, ...], posture: Array, time: float) -> Miss:
    errors = (term.errors_at(problem.robot.tree, posture[None], np.array([time])).item(0) for term in terms)
    return Miss(terms, np.fromiter(errors, float))
