"""The choices, grasps and postures of a whole job, by depth-first branch and bound over its events."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.branch import Branch, same_holds
from prioc_ros.planning.jobs.regrasp import regrasp
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import PASSING, RESTING, Stage
from prioc_ros.planning.jobs.stations import Misses, StationSearch
from prioc_ros.planning.jobs.tour import Tour, Ways
from prioc_ros.planning.jobs.tracking import tracked
from prioc_ros.problem.leg_problem import Choices, speed_path


def best_tour(stage: Stage, event: int, choices: Choices, trace: Trace) -> Tour:
    """From the stage's start, just after this event. Raises NoSafeMotionError if some event has no posture at all."""
    start, no_misses = stage.problem.start_state.position[None], Misses(np.zeros(stage.levels[-1] + 1))
    return _Branching(Branch(event, stage, choices, start, np.zeros(1), no_misses), trace).run()


class _Branching:
    def __init__(self, root: Branch, trace: Trace) -> None:
        self._root, self._trace, self._timeline = root, trace, root.stage.timeline
        self._best: Tour | None = None
        self._effort, self._searched, self._furthest = Effort.QUICK, 0, root
        self._offered: dict[int, Array] = {}
        """By event, the one posture that it is to have."""

    def run(self) -> Tour:
        for effort in Effort:
            if not self._is_done:
                self._search(effort, effort.name.lower())
        if self._best is None:
            raise NoSafeMotionError(f"no safe plan: {self._dead_end()}")
        for _ in range(JobSettings.regrasps):
            if not (offered := regrasp(before := self._best)):
                break
            self._offered |= offered
            self._search(Effort.STRICT, "regrasp")
            if self._best is before:
                break
        return self._best

    def _search(self, effort: Effort, name: str) -> None:
        self._effort, self._searched = effort, 0
        self._link(islice(self._complete(self._root), JobSettings.tours[effort]))
        self._trace.note("stations", 0, [], f"{name}, {self._searched} searches: {self._best or 'no tour'}")

    @property
    def _is_done(self) -> bool:
        return self._best is not None and not self._best.misses.errors.any()

    def _link(self, branches: Iterator[Branch]) -> None:
        while not self._is_done and (rivals := list(islice(branches, JobSettings.rivals[self._effort]))):
            for ways in sorted(map(Ways, rivals), key=lambda one: one.least_travel):
                tour = ways.tour(JobSettings.path_rounds[self._effort])
                if self._may_win(tour.misses):
                    self._best = tour
                if self._is_done:
                    return

    def _may_win(self, misses: Misses, levels: int | None = None) -> bool:
        """With ``levels``, the errors of the others are not known yet."""
        if self._best is None:
            return True
        return misses.beat(self._best.misses) if levels is None else not self._best.misses.beat(misses, levels)

    def _complete(self, branch: Branch) -> Iterator[Branch]:
        """Those that grow from this one to the last event, the most promising first."""
        self._furthest = max(self._furthest, branch, key=lambda one: one.event)
        if isinstance(branch.onward, str):
            return
        if branch.event == self._timeline.last:
            yield branch
            return
        for child in self._children(branch, branch.choices):
            if self._may_win(child.misses):
                yield from self._complete(child)

    def _children(self, branch: Branch, choices: Choices) -> Iterator[Branch]:
        """The alternatives are chosen one task at a time, with the later ones left out."""
        tasks = [
            task
            for task in branch.stage.job.tasks
            if len(task.alternatives) > 1
            and task.name not in choices
            and self._timeline.counts_at(task, branch.event + 1)
        ]
        options = [{**choices, tasks[0].name: at} for at in range(len(tasks[0].alternatives))] if tasks else [choices]
        failed: list[Choices] = []
        # What meets every goal is followed to the end first, since that bounds the costly search for the rest.
        for effort in dict.fromkeys([min(self._effort, Effort.WIDE), self._effort]):
            found = []
            for option in failed if effort == Effort.STRICT else options:
                found += (own := self._stations(branch, option, effort))
                if not own and effort < Effort.STRICT:
                    failed.append(option)
            for child in sorted(found, key=lambda one: (*one.misses.errors, one.travel.min())):
                yield from self._children(branch, child.choices) if tasks[1:] else [child]

    def _stations(self, branch: Branch, choices: Choices, effort: Effort) -> list[Branch]:
        offered = self._offered.get(branch.event + 1)
        key = effort, offered is not None and offered.tobytes(), *sorted(choices.items())
        if key not in branch.children:
            is_costly = effort == self._effort and offered is None
            if is_costly and self._searched >= JobSettings.stations[effort] and (self._best or effort < Effort.STRICT):
                return []
            spend()
            self._searched += is_costly
            branch.children[key] = self._grown(branch, choices, effort)
        return branch.children[key]

    def _grown(self, branch: Branch, choices: Choices, effort: Effort) -> list[Branch]:
        """One for each way in which the next event can leave the objects."""
        stage, event, seeds = branch.onward, branch.event + 1, branch.postures
        assert isinstance(stage, Stage)
        time, tracks = RESTING if self._timeline.rests_at(event) else PASSING, None
        search = StationSearch(stage, stage.wishes_at(choices, event), time, seeds[branch.travel.argmin()])
        given = seeds[0] if self._timeline.events[event].time == 0 else self._offered.get(event)
        if given is not None:
            postures = given[None]
        elif effort == Effort.STRICT:
            postures = search.strictly(lambda own, levels: self._may_win(branch.misses.joined(own), levels))
        elif path := speed_path(stage.job, choices, event):
            if (tracks := tracked(stage, path, stage.wishes(choices, branch.event, event), seeds, effort)) is None:
                return []
            postures, rows = search.near(tracks.postures[:, -1])
            tracks = tracks.some(rows)
        else:
            leads_to_path = speed_path(stage.job, choices, event + 1) is not None
            count = (JobSettings.beams if leads_to_path else JobSettings.postures)[effort]
            postures = search.anywhere(seeds, effort, count)
        if not len(postures):
            return []
        travel = (branch.travel[:, None] + stage.travel(seeds, postures)).min(axis=0)
        travel = travel if tracks is None else branch.travel[tracks.origins] + tracks.costs
        holds, children = same_holds(stage, event, postures), []
        is_exact = effort < Effort.STRICT and given is None
        for first in np.unique(holds).tolist():
            rows, own = np.flatnonzero(holds == first), search.misses(postures[first], is_exact)
            child = Branch(event, stage, choices, postures[rows], travel[rows], branch.misses.joined(own), own.tasks)
            child.before, child.tracks = branch, tracks and tracks.some(rows)
            child.search = search if is_exact and tracks is None else None
            child.is_one_of_many = bool(holds.any())
            children.append(child)
        return children

    def _dead_end(self) -> str:
        events, last = self._timeline.events, self._furthest
        if isinstance(last.onward, str):
            return f"after the event {events[last.event].name!r}, {last.onward}"
        return f"no posture at the event {events[last.event + 1].name!r} is clear of the obstacles and can be held"
