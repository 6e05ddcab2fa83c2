"""From a branch to those that reach a later event."""

from collections.abc import Callable

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.jobs.branch import Branch, same_holds
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import Stage, movable, positions_among
from prioc_ros.planning.jobs.stations import Misses, StationSearch
from prioc_ros.planning.jobs.tracking import Tracks, followed, tracked
from prioc_ros.problem.leg_problem import Choices, speed_path
from prioc_ros.tasks import PathTask


class Growth:
    """To a station at the ``event``. What that leaves free is best chosen knowing a ``later`` one too.

    If it ``is_tied`` and tasks prescribe the way to one of those two neighbours, its postures stay near that one's.
    """

    def __init__(
        self, branch: Branch, event: int, choices: Choices, effort: Effort, later: Branch | None, is_tied: bool
    ) -> None:
        stage = branch.onward
        assert isinstance(stage, Stage)
        self._branch, self._stage, self._event, self._choices, self._effort = branch, stage, event, choices, effort
        self._neighbours = [branch, later] if later else [branch]
        ties = [self._tie(one) * is_tied for one in self._neighbours]
        self._neighbours = [one for one, tie in zip(self._neighbours, ties, strict=True) if tie == max(ties)]
        home = stage.guide.get(event, self._neighbours[0].postures[self._neighbours[0].travel.argmin()])
        time = stage.time_of(event)
        self._search = StationSearch(stage, stage.wishes_at(choices, event), time, home, is_wide=not any(ties))

    def branches(self, given: Array | None, is_anchor: bool, may_win: Callable[[Misses, int], bool]) -> list[Branch]:
        """One for each way in which the event can leave the objects. Its posture may be ``given``."""
        branch, stage, event = self._branch, self._stage, self._event
        if stage.timeline.events[event].time == 0:
            given = branch.postures[0]
        if given is not None:
            return self._grouped(given[None], is_exact=False)
        if path := speed_path(stage.job, self._choices, event):
            return self._along(path)
        if self._effort == Effort.STRICT:
            postures = self._search.strictly(lambda own, levels: may_win(branch.misses.joined(own), levels))
            return self._grouped(postures, is_exact=False)
        return self._grouped(self._exact_postures(is_anchor), is_exact=True)

    def _tie(self, neighbour: Branch) -> int:
        return positions_among(movable(self._stage.wishes(self._choices, *sorted([neighbour.event, self._event]))))

    def _exact_postures(self, is_anchor: bool) -> Array:
        stage, event, effort, search = self._stage, self._event, self._effort, self._search
        seeds = (
            stage.guide[event][None] if event in stage.guide else np.vstack([one.postures for one in self._neighbours])
        )
        counts = JobSettings.beams if speed_path(stage.job, self._choices, event + 1) else JobSettings.postures
        count = counts[effort] + len(seeds) * (not is_anchor)
        if stage.job.contacts and len(
            postures := (spare := search.bearing(stage.spare_balance)).anywhere(seeds, 0, count)
        ):
            self._search = spare
            return postures
        if not is_anchor and effort == Effort.QUICK and len(postures := search.anywhere(seeds, 0, count)):
            return postures
        return search.anywhere(seeds, JobSettings.starts[effort], count, effort > Effort.QUICK)

    def _along(self, path: PathTask) -> list[Branch]:
        stage, starts = self._stage, self._branch.postures
        wishes = stage.wishes(self._choices, self._event - 1, self._event)
        if self._effort == Effort.STRICT:
            nearest, misses = followed(stage, path, wishes, starts)
            return self._grouped(self._search.nearest(nearest.postures[:, -1])[0], False, nearest, misses)
        if (tracks := tracked(stage, path, wishes, starts, self._effort)) is None:
            return []
        postures, rows = self._search.near(tracks.postures[:, -1])
        return self._grouped(postures, True, tracks.some(rows))

    def _grouped(
        self, postures: Array, is_exact: bool, tracks: Tracks | None = None, on_the_way: Misses | None = None
    ) -> list[Branch]:
        before, stage, children = self._branch, self._stage, list[Branch]()
        if not len(postures):
            return children
        if tracks is None:
            travel = (before.travel[:, None] + stage.travel(before.postures, postures)).min(axis=0)
        else:
            travel = before.travel[tracks.origins] + tracks.costs
        holds = same_holds(stage, self._event, postures)
        for first in sorted(set(holds.tolist())):
            rows, own = np.flatnonzero(holds == first), self._search.misses(postures[first], is_exact)
            own = own.joined(on_the_way) if on_the_way else own
            child = Branch(self._event, stage, self._choices, postures[rows], travel[rows], before.misses.joined(own))
            child.missed_here, child.before, child.is_one_of_many = own.tasks, before, bool(holds.any())
            child.search = self._search if is_exact and tracks is None else None
            child.tracks = tracks and tracks.some(rows)
            children.append(child)
        return children
