"""The choices, grasps and postures of a whole job, by depth-first branch and bound.

It branches only at the anchors: the events at which something is decided that the rest of the job has to live with.
"""

from collections.abc import Iterator
from copy import copy
from itertools import islice

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.branch import Branch
from prioc_ros.planning.jobs.growth import Growth
from prioc_ros.planning.jobs.regrasp import regrasp
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import Stage
from prioc_ros.planning.jobs.stations import Misses
from prioc_ros.planning.jobs.tour import Tour, Ways
from prioc_ros.problem.leg_problem import Choices
from prioc_ros.tasks.path import has_speed


def best_tour(stage: Stage, event: int, choices: Choices, trace: Trace) -> Tour:
    """From the stage's start, just after this event. Raises NoSafeMotionError if some event has no posture at all."""
    start, no_misses = stage.problem.start_state.position[None], Misses(np.zeros(stage.levels[-1] + 1))
    return _Branching(Branch(event, stage, choices, start, np.zeros(1), no_misses), trace).run()


class _Branching:
    def __init__(self, root: Branch, trace: Trace) -> None:
        self._root, self._trace, self._timeline = root, trace, root.stage.timeline
        self._anchors = _anchors(root)
        self._best: Tour | None = None
        self._effort, self._searched, self._spare_rounds = Effort.QUICK, 0, 0
        self._offered: dict[int, Array] = {}
        """By event, the one posture that it is to have."""
        self._dead_ends: dict[int, str] = {}
        """By event, why the first branch ended that did not come to it."""

    def run(self) -> Tour:
        for effort in Effort:
            if not self._is_done:
                self._search(effort, effort.name.lower())
        if self._best is None:
            raise NoSafeMotionError(f"no safe plan: {self._dead_ends[max(self._dead_ends)]}")
        for _ in range(0 if self._root.stage.job.contacts else JobSettings.regrasps):
            if not (offered := regrasp(before := self._best)):
                break
            self._offered |= offered
            self._search(Effort.STRICT, "regrasp")
            if self._best is before:
                break
        return self._best

    @property
    def _is_done(self) -> bool:
        return self._best is not None and not self._best.misses.errors.any()

    def _search(self, effort: Effort, name: str) -> None:
        self._effort, self._searched, self._spare_rounds = effort, 0, JobSettings.failed_rounds[effort]
        for skeleton in filter(self._goes_on, self._rivals()):
            whole = self._linked(skeleton, is_tied=True)
            # Away from its neighbours a station may do better, though there is seldom a way to it.
            if (
                effort == Effort.STRICT
                and self._spare_rounds > 0
                and not (whole and whole.misses.tasks == skeleton.misses.tasks)
            ):
                self._linked(skeleton, is_tied=False)
            if self._is_done or (self._spare_rounds < 0 and effort < Effort.STRICT):
                break
        self._trace.note("stations", 0, [], f"{name}, {self._searched} searches: {self._best or 'no tour'}")

    def _linked(self, skeleton: Branch, is_tied: bool) -> Branch | None:
        """Makes its tour the best one if it is. Returns the branch with all of its stations."""
        if whole := self._filled(skeleton, is_tied):
            effort = self._effort if self._spare_rounds > 0 else Effort.QUICK
            tour = (ways := Ways(whole)).tour(effort, self._spare_rounds)
            self._spare_rounds -= ways.failed_rounds
            self._best = tour if self._may_win(tour.misses) else self._best
        return whole

    def _rivals(self) -> Iterator[Branch]:
        """The branches that come to the last anchor. Of each few, the shortest comes first."""
        branches = islice(self._complete(self._root), JobSettings.tours[self._effort])
        while rivals := list(islice(branches, JobSettings.rivals[self._effort])):
            yield from sorted(rivals, key=lambda one: one.widened().min())

    def _may_win(self, misses: Misses, levels: int | None = None) -> bool:
        """With ``levels``, the errors of the others are not known yet."""
        if self._best is None:
            return True
        return misses.beat(self._best.misses) if levels is None else not self._best.misses.beat(misses, levels)

    def _complete(self, branch: Branch) -> Iterator[Branch]:
        """Those that grow from this one to the last anchor, the most promising first."""
        if (anchor := next((event for event in self._anchors if event > branch.event), None)) is None:
            yield branch
        elif self._goes_on(branch):
            for child in self._children(branch, anchor, branch.choices):
                if self._may_win(child.misses):
                    yield from self._complete(child)

    def _goes_on(self, branch: Branch) -> bool:
        if is_wrong := isinstance(branch.onward, str):
            self._dead_ends.setdefault(branch.event + 1, f"after the event {self._name(branch.event)}, {branch.onward}")
        return not is_wrong

    def _name(self, event: int) -> str:
        return repr(self._timeline.events[event].name)

    def _children(self, branch: Branch, event: int, choices: Choices) -> Iterator[Branch]:
        """The alternatives are chosen one task at a time, with the later ones left out."""
        counted = (branch.stage.job.tasks[place] for place in branch.stage.counted(event))
        tasks = [task for task in counted if len(task.alternatives) > 1 and task.name not in choices]
        options = [{**choices, tasks[0].name: at} for at in range(len(tasks[0].alternatives))] if tasks else [choices]
        # What meets every goal is followed to the end first, since that bounds the costly search for the rest.
        for effort in dict.fromkeys([min(self._effort, Effort.WIDE), self._effort]):
            found = [self._stations(branch, event, option, effort) for option in options]
            options = [option for option, own in zip(options, found, strict=True) if not own]
            children = (child for own in found for child in own)
            for child in sorted(children, key=lambda one: (*one.misses.errors, one.travel.min())):
                yield from self._children(branch, event, child.choices) if tasks[1:] else [child]

    def _filled(self, skeleton: Branch, is_tied: bool) -> Branch | None:
        """With a station at each of the other events too."""
        branch, *anchors = skeleton.lineage()
        (branch := copy(branch)).misses = skeleton.misses
        for anchor in (*anchors, None):
            for event in range(branch.event + 1, anchor.event if anchor else self._timeline.last + 1):
                efforts = (effort for effort in Effort if effort <= self._effort)
                found = (self._stations(branch, event, skeleton.choices, effort, anchor, is_tied) for effort in efforts)
                if not (own := next(filter(None, found), None)) or not self._may_win(own[0].misses):
                    return None
                branch = own[0]
            if anchor:
                before, branch = branch, copy(anchor)
                branch.before, branch.misses = before, before.misses
        return branch

    def _stations(
        self,
        branch: Branch,
        event: int,
        choices: Choices,
        effort: Effort,
        later: Branch | None = None,
        is_tied: bool = False,
    ) -> list[Branch]:
        offered = self._offered.get(event)
        key = event, effort, offered is not None and offered.tobytes(), *sorted(choices.items())
        if key in branch.children:
            return branch.children[key]
        is_costly = effort == self._effort and offered is None
        if is_costly and self._searched >= JobSettings.stations[effort] and (self._best or effort < Effort.STRICT):
            return []
        spend()
        self._searched += is_costly
        found = Growth(branch, event, choices, effort, later, is_tied).branches(
            offered, event in self._anchors, self._may_win
        )
        if event in self._anchors:
            branch.children[key] = found
        if not found:
            kept = "the contacts, the balance, " * bool(branch.stage.job.contacts) + "the clearance and the limits"
            self._dead_ends.setdefault(event, f"no posture at the event {self._name(event)} keeps {kept}")
        return found


def _anchors(root: Branch) -> list[int]:
    """Where an object changes hands, a path with a speed begins or ends, or else an alternative first counts.

    Where contacts change, each event has a stage of its own, and so each is one.
    """
    job, timeline = root.stage.job, root.stage.timeline
    ahead = range(root.event + 1, timeline.last + 1)
    anchors = {event for event in ahead if timeline.events[event].changes_hold or job.changes_contacts}
    for task in job.tasks:
        if has_speed(task):
            anchors.update(event for event in ahead if timeline.counts_at(task, event))
    for task in job.tasks:
        own = [event for event in ahead if timeline.counts_at(task, event)] if len(task.alternatives) > 1 else []
        if anchors.isdisjoint(own):
            anchors.update(own[:1])
    return sorted(anchors)
