"""A job as far as one event, with its choices and grasps so far."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.errors import InputError
from prioc_ros.planning.default.planner import overload
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import RESTING, Stage
from prioc_ros.planning.jobs.stations import Misses, StationSearch
from prioc_ros.planning.jobs.tracking import Tracks
from prioc_ros.problem.leg_problem import Choices


@dataclass(eq=False)
class Branch:
    """Any of the ``postures`` will do at the ``event``, which is reached in the ``stage``.

    All of them leave the objects in the same places. The root of a search has no branch ``before`` it.
    """

    event: int
    stage: Stage
    choices: Choices
    postures: Array
    travel: Array
    """By posture: the least from the root, along straight ways."""
    misses: Misses
    """In all the stations so far."""
    missed_here: frozenset[int] = frozenset()
    before: "Branch | None" = None
    search: StationSearch | None = None
    """That which finds more such postures. None if there are no others."""
    tracks: Tracks | None = None
    """One to each posture, if a path with a speed leads here and can be followed."""
    is_one_of_many: bool = False
    """Whether the same choices can leave the objects elsewhere too."""
    is_widened: bool = False
    children: dict[object, list["Branch"]] = field(default_factory=dict)

    @cached_property
    def onward(self) -> Stage | str:
        """The stage after the event, or what is wrong with it. Only the postures stay that can bear its load."""
        changes_hold, steps = self.stage.timeline.events[self.event].changes_hold, self.stage.job.changes_contacts
        if self.before is None or not (changes_hold or steps):
            return self.stage
        try:
            onward = self.stage.after(self.event, self.postures[0], self.choices)
        except InputError as error:
            return error.cause
        if not changes_hold:
            return onward
        loaded = self.stage.after(self.event, self.postures[0], self.choices, moves_on=False) if steps else onward
        are_borne = StationSearch(loaded, (), RESTING, self.postures[0]).are_met(self.postures)
        if self.search and (violations := loaded.violations(RESTING)):
            self.search = self.search.bearing(violations)
            lighter, rows = self.search.near(self.postures[~are_borne])
            rows = np.flatnonzero(~are_borne)[rows][are_alike := self._hold_alike(lighter)]
            self.postures[rows], are_borne[rows] = lighter[are_alike], True
        if not len(rows := np.flatnonzero(are_borne)):
            return overload(loaded.problem) or "the robot cannot stay at rest"
        self.postures, self.travel = self.postures[rows], self.travel[rows]
        self.tracks = self.tracks and self.tracks.some(rows)
        return onward

    def widened(self) -> Array:
        """Its `travel`, once more postures have been searched for here and at every station before."""
        if self.before is None or self.tracks or self.is_widened:
            return self.travel
        earlier, self.is_widened = self.before.widened(), True
        if self.search:
            more = self.search.anywhere(self.before.postures, JobSettings.further_starts, JobSettings.further_starts)
            self.postures = np.vstack([self.postures, more[self._hold_alike(more)]])
        self.travel = (earlier[:, None] + self.stage.travel(self.before.postures, self.postures)).min(axis=0)
        return self.travel

    def _hold_alike(self, postures: Array) -> Mask:
        return same_holds(self.stage, self.event, np.vstack([self.postures[:1], postures]))[1:] == 0

    def lineage(self) -> list["Branch"]:
        """From the root to this one."""
        return [*(self.before.lineage() if self.before else ()), self]


def same_holds(stage: Stage, event: int, postures: Array) -> Indices:
    """For each posture, the row of the first that leaves the objects in the same places."""
    if not (happening := stage.timeline.events[event]).changes_hold:
        return np.zeros(len(postures), np.intp)
    holders = {one.name: one.held_by for one in stage.obstacles}
    kinematics, robot = stage.job.robot.bare.kinematics(postures), stage.job.robot.bare
    handovers: list[tuple[str | None, str | None]] = [(holders[happening.detach], None)] if happening.detach else []
    if happening.attach:
        name = happening.attach.object
        handovers.append((holders[name], happening.attach.to))
    poses = []
    for names in handovers:
        old, new = (kinematics.placement(name or robot.root_link) for name in names)
        poses.append(np.linalg.solve(new, old).reshape(len(postures), -1))
    table = np.hstack(poses)
    return (np.abs(table[:, None] - table).max(axis=2, initial=0.0) <= JobSettings.same_hold).argmax(axis=1)
