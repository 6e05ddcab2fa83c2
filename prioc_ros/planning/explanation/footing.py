"""Which contacts a plan uses to the full, and the same contacts with more to give."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import ClassVar

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Contact, Plan, Problem, Trajectory
from prioc_ros.problem.cones import Scales, least_loads, up_of, weight_of
from prioc_ros.problem.contact import MOST_FRICTION

KINDS = ("balance", "friction")
# A cone is a pyramid within it, whose faces have 92% of its friction.
_FULL_SOLE, _FULL_FRICTION = 0.98, 0.9
_UNLOADED = 2e-3  # of the weight
_MORE_FRICTION = 0.2


@dataclass(frozen=True)
class _Clinging(Contact):
    """A point has no sole that could be larger. Any contact gives more support if it can pull a little."""

    pull: ClassVar[float] = 0.1


def eased(contact: Contact, wider: Collection[tuple[str, str]]) -> Contact:
    """``wider`` has pairs of a name and a kind."""
    if (contact.name, "friction") in wider:
        contact = replace(contact, friction=min(2 * contact.friction + _MORE_FRICTION, MOST_FRICTION))
    if (contact.name, "balance") in wider:
        contact = _Clinging(**{key.name: getattr(contact, key.name) for key in fields(Contact)})
    return contact


def landed_heights(problem: Problem, plan: Plan) -> dict[str, float]:
    """By name, the surface that the plan chose for each contact that had none."""
    heights = {}
    for one in (one for one in problem.footholds if one.height is None):
        first = one.contact.instants[0]
        time = plan.events[first] if isinstance(first, str) else one.begin
        posture = plan.trajectory.sample(min(time, plan.trajectory.duration)).position
        place = problem.robot.kinematics(posture).placement(one.contact.frame)[0, :3, 3]
        heights[one.contact.name] = float(place @ one.contact.normal)
    return heights


def ridden(problem: Problem, trajectory: Trajectory) -> dict[tuple[str, str], float]:
    """By a contact's name and a kind, the share of the plan's points at which it is at that margin or past it."""
    robot, scales, shares = problem.robot, problem.contact_scales, {}
    kinematics, weight = robot.kinematics(trajectory.positions), weight_of(robot)
    pressing = np.transpose([trajectory.contacts[one.name][:, :3] @ one.normal for one in problem.contacts])
    least = weight * least_loads(problem.contacts, np.sign(pressing.clip(0.0)), up_of(robot), scales)
    for contact, own, floor in zip(problem.contacts, pressing.T, least.T, strict=True):
        poses, wrenches = kinematics.placement(contact.frame), trajectory.contacts[contact.name]
        is_still = np.linalg.norm(np.gradient(poses[:, :3, 3], axis=0), axis=1) < 1e-4
        is_loaded = own > floor + _UNLOADED * weight
        tips, slips = _at_margins(contact, poses[:, :3, :3], wrenches, scales)
        shares[contact.name, "balance"] = float((is_still & (tips | ~is_loaded)).mean())
        shares[contact.name, "friction"] = float((slips & (own > _UNLOADED * weight)).mean())
    return shares


def _at_margins(contact: Contact, axes: Array, wrenches: Array, scales: Scales) -> tuple[Array, Array]:
    """At each point: whether its centre of pressure is, and whether its force and its spin together are."""
    force, torque = np.hsplit(wrenches, 2)
    pressing, halves = force @ contact.normal, scales.support * np.array(contact.size or (0.0, 0.0)) / 2
    rubbing = np.linalg.norm(force - np.outer(pressing, contact.normal), axis=1)
    tips = np.zeros(len(force), bool)
    if contact.size is not None:
        own = np.abs(np.einsum("tij,ti->tj", axes, torque))
        tips = (own[:, 1::-1] >= _FULL_SOLE * np.outer(pressing, halves)).any(axis=1)
        rubbing += own[:, 2] / max(halves.min(), halves.max() / 2)
    return tips, rubbing >= _FULL_FRICTION * scales.friction * contact.friction * pressing
