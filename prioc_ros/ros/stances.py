"""The contacts of a robot that stands, in messages and from one request to the next."""

import math
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import asdict
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3, Wrench

import prioc_ros.msg as msg
from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.control import TimedContact
from prioc_ros.control.stance import Stance
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import Contact, Trajectory
from prioc_ros.robot import Robot
from prioc_ros.ros.fields import by_name, filled
from prioc_ros.ros.messages import contact_message
from prioc_ros.ros.requests import contact_keys
from prioc_ros.tasks.instants import is_event, seconds

# Metres from its planned place within which a frame is taken to be down: along the normal, and in all.
_DOWN, _NEAR = 0.005, 0.03


class Footing:
    """Which contacts a request has if it names none: those of the last executed plan that are down at its start."""

    def __init__(self, first: Stance) -> None:
        self._places: list[tuple[Contact, Array | None]] = [(one.contact, None) for one in first]

    def remember(self, stance: Stance, robot: Robot, trajectory: Trajectory) -> None:
        postures = trajectory.sample([max(one.begin, 0.0) for one in stance]).position
        self._places = [
            (one.contact, robot.kinematics(posture).placement(one.contact.frame)[0, :3, 3])
            for one, posture in sorted(zip(stance, postures, strict=True), key=lambda pair: pair[0].begin)
        ]

    def keys_at(self, robot: Robot, posture: Mapping[str, float]) -> list[dict[str, Any]]:
        kinematics, down = robot.kinematics(posture), {}
        for contact, place in self._places:
            gap = np.zeros(3) if place is None else kinematics.placement(contact.frame)[0, :3, 3] - place
            if abs(gap @ contact.normal) <= _DOWN and np.linalg.norm(gap) <= _NEAR:
                down[contact.frame, contact.normal] = lasting_keys(contact)
        if not down:
            raise InputError("none of the last plan's contacts is where it was planned. Name them", "contacts")
        return list(down.values())

    def messages(self, names: Collection[str]) -> list[Any]:
        return [contact_message(lasting_keys(contact)) for contact, _ in self._places if contact.name in names]


def lasting_keys(contact: Contact) -> dict[str, Any]:
    """Of the same contact, on from the start to the end."""
    return {
        key: value for key, value in asdict(contact).items() if key not in ("during", "height") and value is not None
    }


def wrench_messages(trajectory: Trajectory) -> list[Any]:
    return [_wrench_message(name, trajectory.times, table) for name, table in trajectory.contacts.items()]


def stack_with_stance(stack: Any, stance: Stance, since: float) -> Any:
    """For a trajectory that begins at the plan's time ``since``."""
    stack, lasting = copy(stack), [one for one in stance if one.end > since]
    stack.contacts, stack.wrenches = [], []
    for contact, begin, end, times, wrenches in lasting:
        during = [begin - since if begin > since else "start", end - since if end < math.inf else "end"]
        stack.contacts.append(contact_message(lasting_keys(contact) | {"during": during}))
        stack.wrenches.append(_wrench_message(contact.name, np.subtract(times, since), np.asarray(wrenches)))
    return stack


def stance_in(stack: Any) -> Stance:
    with under_key("wrenches"):
        planned = by_name(stack.wrenches, lambda one: (one.times, wrench_table(one)))
        for name in planned.keys() - {one.name for one in stack.contacts}:
            raise InputError(f"the stack has no contact {name!r}")
    stance = []
    for index, message in enumerate(stack.contacts):
        contact = validation.record(contact_keys(message), f"contacts[{index}]", Contact)
        if any(map(is_event, contact.instants)):
            raise InputError("the controller knows no events. Give seconds", f"contacts[{index}].during")
        begin, end = map(seconds, contact.instants)
        stance.append(TimedContact(contact, begin or -math.inf, end, *planned.get(contact.name, ((), ()))))
    return stance


def wrench_table(message: Any) -> list[list[float]]:
    """Of a ContactWrenches message: the force and the torque, one time a row."""
    return [[getattr(part, axis) for part in (one.force, one.torque) for axis in "xyz"] for one in message.wrenches]


def _wrench_message(name: str, times: Array, table: Array) -> Any:
    wrenches = [Wrench(force=filled(Vector3, row[:3]), torque=filled(Vector3, row[3:])) for row in table.tolist()]
    return msg.ContactWrenches(name=name, times=times.tolist(), wrenches=wrenches)
