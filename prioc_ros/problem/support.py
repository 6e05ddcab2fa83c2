"""What carries a floating robot through a plan, and how its contacts share the load. See core/residuals/stance.hpp."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.native import core
from prioc_ros.problem.cones import (
    FACING_UP,
    Scales,
    cone_edges,
    corners_at,
    least_loads,
    up_of,
    weight_of,
    wrenches_of,
)
from prioc_ros.problem.foothold import HIGHEST_FLOOR, Foothold
from prioc_ros.robot import Dynamics, Robot

_SETTLING = 0.06  # s after a contact lands, and before it lifts, in which it bears nothing; at least one step
_LOADING = 0.25  # s in which it then takes up its share
_BEARS = 0.05  # of that share: with less, the balance does not count on it
_SPARED = 0.965  # the share of its limit from which the contacts shift their shares to spare a joint
_SOFTEST, _LEAST_LEVER = 0.1, 0.05


class Support:
    """The ``footholds`` of a plan of this ``duration``. Wrenches are about the ``origin``, in units of the weight."""

    def __init__(
        self,
        robot: Robot,
        footholds: Sequence[Foothold],
        start: Array,
        duration: float,
        step: float = 0.0,
        efforts: Array | None = None,
    ) -> None:
        self.robot, self.footholds, self.start, self.duration = robot, footholds, start, duration
        self._spared = _SPARED * (robot.limits.effort if efforts is None else efforts)
        self.contacts = [one.contact for one in footholds]
        self.weight, self.up = weight_of(robot), up_of(robot)
        self.flat: Array = np.linalg.svd(self.up[None])[2][1:]
        """Two rows across gravity."""
        self.origin: Array = np.mean([one.pose[:3, 3] for one in footholds if one.pose is not None], axis=0)
        windows = np.array([one.window(duration) for one in footholds])
        changes = np.array([(one.lands, one.lifts) for one in footholds])
        self._spans = np.where(changes, windows + max(_SETTLING, step) * np.array([1, -1]), [-math.inf, math.inf])
        first, last = self._spans.T
        turns = np.append(self._spans, [first + _LOADING, last - _LOADING, windows.mean(axis=1)])
        self._times = np.unique([0.0, duration, *turns[(turns > 0) & (turns < duration)]])

    @cached_property
    def height(self) -> float:
        """Of the centre of mass over the lowest contact, at the start."""
        center = self.robot.kinematics(self.start).center_of_mass()[0][0]
        return max(abs(float((center - one.pose[:3, 3]) @ self.up)) for one in self.footholds if one.pose is not None)

    def bearing(self, times: Array) -> Array:
        """(times, footholds): how much of its share each contact has taken up, from 0 to 1."""
        first, last = self._spans.T
        return (np.minimum(times[:, None] - first, last - times[:, None]) / _LOADING).clip(0.0, 1.0)

    def bears(self, times: Array) -> Mask:
        return self.bearing(times) > _BEARS

    def floor_shares(self, times: Array) -> Array:
        """(times, footholds): equal shares for those that bear and are on the floor, and none for a table or a wall."""
        heights = np.array(
            [
                math.inf if one.height is None or one.contact.normal @ self.up <= FACING_UP else one.height
                for one in self.footholds
            ]
        )
        are_on = self.bears(times) & (heights < heights.min() + HIGHEST_FLOOR)
        return np.asarray(are_on / np.maximum(are_on.sum(axis=1, keepdims=True), 1))

    def edges(self, bears: Mask, scales: Scales) -> Array:
        """One a row: the wrench of each edge of each cone, for contacts whose places are known."""
        return np.vstack(
            [
                wrenches_of(corners[:, None] - self.origin, cone_edges(one.contact, scales)).reshape(-1, 6)
                for one, does in zip(self.footholds, bears, strict=True)
                if does and one.pose is not None
                for corners in [corners_at(one.contact, one.pose, scales.support)]
            ]
        )

    def least_wrench(self, times: Array, scales: Scales) -> Array:
        """(times, 6): that of the least loads."""
        loads = least_loads(self.contacts, self.bearing(self._times), self.up, scales)
        places = [self.origin if one.pose is None else one.pose[:3, 3] for one in self.footholds]
        table = loads @ wrenches_of(places - self.origin, np.array([one.normal for one in self.contacts]))
        return np.transpose([np.interp(times, self._times, column) for column in table.T])

    def needed(self, states: Array) -> Array:
        """(times, 6): the wrench that each of the ``states`` (3, times, joints) needs."""
        axes, efforts = self.robot.kinematics(states[0]).twists[:, :6], Dynamics(self.robot).efforts(*states)
        moment, force = np.split(np.linalg.solve(axes, efforts[:, :6, None])[..., 0] / self.weight, 2, axis=1)
        return np.hstack([force, moment - np.cross(self.origin, force)])

    def stance(self, scales: Scales, bearing: Array | None = None) -> Any:
        """As the core takes it: over the whole plan, or with each contact ``bearing`` so much at all times."""
        times, bearing = (self._times, self.bearing(self._times)) if bearing is None else ([0.0], bearing[None])
        least = least_loads(self.contacts, bearing, self.up, scales) / [len(one.corners) for one in self.contacts]
        loads = np.stack([bearing * self._stiffness, least], axis=-1)
        contacts = []
        for contact, *_, pose, _ in self.footholds:
            frame = self.robot.frame(contact.frame)
            corners = corners_at(contact, frame.placement if pose is None else pose, scales.support)
            contacts.append((frame.joint, pose is not None, corners, cone_edges(contact, scales)))
        return core.Stance(self.robot.tree.core, contacts, self.origin, self.weight, times, loads, self._spared)

    def wrenches(self, states: Array, times: Array, scales: Scales) -> dict[str, Array]:
        """By contact, (times, 6): its force and its torque about its frame's origin, in newtons and newton metres."""
        shares, found = self.weight * self.stance(scales).shares(states, times)[1], {}
        for (contact, *_, pose, _), own in zip(self.footholds, shares.swapaxes(0, 1), strict=True):
            place = self.robot.kinematics(states[0]).placement(contact.frame) if pose is None else pose
            torques = own[:, 3:] - np.cross(place[..., :3, 3] - self.origin, own[:, :3])
            found[contact.name] = np.hstack([own[:, :3], torques if contact.size else np.zeros_like(torques)])
        return found

    @cached_property
    def _stiffness(self) -> Array:
        """A weak limb takes a smaller share. That does not depend on the start, so all legs of a job agree on it."""
        strengths = np.array([_strength(self.robot.bare, one.frame) for one in self.contacts])
        return np.maximum(strengths / strengths.max(), _SOFTEST)


@lru_cache(maxsize=64)
def _strength(robot: Robot, name: str) -> float:
    """The force on a frame that its weakest joint can hold, with all joints at zero."""
    kinematics, frame = robot.kinematics({}), robot.frame(name)
    limits = robot.limits.effort[robot.tree.drives[:, 0].astype(int)]
    levers = np.linalg.norm(kinematics.bodies[:-1, 0, :3, 3] - kinematics.placement(frame)[0, :3, 3], axis=1)
    return float((limits / np.maximum(levers, _LEAST_LEVER))[frame.moved_by].min(initial=weight_of(robot)))
