"""The problem of a plan that takes over from a running one."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.problem import Problem, Trajectory
from prioc_ros.problem.clearance import Clearance, clearance_from
from prioc_ros.problem.foothold import footholds_from
from prioc_ros.problem.problem import START_KEYS
from prioc_ros.problem.scene import Scene, build_scene
from prioc_ros.problem.sweep import find_breaches
from prioc_ros.robot import JointLimits
from prioc_ros.tasks.instants import seconds


@dataclass(frozen=True)
class Takeover(Problem):
    """The ``given`` problem, from the state that ``previous`` has at its time ``since``. Make one with `takeover`.

    Margins and clearances give way to a start. Here they also give way as they did for the old plan, so that what is
    left of it stays within them.
    """

    _: KW_ONLY
    given: Problem
    previous: Trajectory
    since: float
    clock: float = 0.0
    """The time of the given problem's contacts at which this one begins."""

    def _set_footholds(self) -> None:
        """Each contact that acts at the takeover stays where its frame is then."""
        end, own = self.clock + (self.duration or np.inf), {one.name: one for one in self.contacts}
        unplaced = []
        for one in self.given.footholds:
            contact = replace(own[one.contact.name], during=one.contact.during)
            height = contact.height if one.height is None else one.height
            unplaced.append(one._replace(contact=contact, pose=None, height=height))
        footholds = tuple(footholds_from(unplaced, self.clock, end, seconds, self.robot, self.start_state.position))
        vars(self).update(footholds=footholds, contact_scales=self.given.contact_scales)

    def _kept_limits(self) -> JointLimits:
        limits = self.limits.of_plan(self.robot, self.start_state, self.given.start_state)
        position, own = self.start_state.position, super()._kept_limits()
        in_margin = (position <= own.lower) | (position >= own.upper)
        if not in_margin.any():
            return limits
        # The given problem need not say where the old plan began.
        stops = self.limits.of_robot(self.robot)
        began = np.where(in_margin, np.clip(self.previous.positions[0], stops.lower, stops.upper), position)
        return replace(limits, lower=np.minimum(limits.lower, began), upper=np.maximum(limits.upper, began))

    def _kept_clearances(self, scene: Scene) -> Clearance:
        """The given problem's, if the old plan shows that they can be kept. Then they cannot shrink plan by plan."""
        given, own = self._at_given_start(scene), None
        with suppress(InputError):
            own = super()._kept_clearances(scene)
            if own.scene is given.scene and np.array_equal(own.floors, given.floors):
                return given
        ahead = self.previous.part(self.previous.piece_at(self.since)).counted_from(self.since)
        # Points where the robot was are taken for the robot only if the old plan needs that.
        if own and given.scene is not scene and not find_breaches(ahead, replace(given, scene=own.scene)):
            return replace(given, scene=own.scene)
        return (own or super()._kept_clearances(scene)) if find_breaches(ahead, given) else given

    def _at_given_start(self, scene: Scene) -> Clearance:
        """This problem's clock may begin later, and an obstacle may by then be where the robot has been."""
        start, motions = self.given.start_state, {one.name: one.motion for one in self.given.obstacles}
        if not any(one.motion for one in self.obstacles):
            return clearance_from(scene, start)
        then = tuple(replace(one, motion=motions[one.name]) for one in self.obstacles)
        floors = clearance_from(
            build_scene(self.robot, then, self.self_collision, self.clearance) or scene, start
        ).floors
        return Clearance(scene.without_points_on_robot(start.position), floors, scene.meshes_decide)


def takeover(problem: Problem, previous: Trajectory, since: float, **changes: Any) -> Takeover:
    keys = {field.name: getattr(problem, field.name) for field in fields(Problem) if field.init}
    keys |= dict(zip(START_KEYS, previous.sample(since), strict=True))
    return Takeover(**keys | changes, given=problem, previous=previous, since=since)
