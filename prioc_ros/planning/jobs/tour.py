"""One posture for each event of a branch, and a free way from each to the next."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.paths import Way
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.jobs.branch import Branch
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import movable, positions_among, relaxed
from prioc_ros.planning.jobs.stations import Misses
from prioc_ros.problem import Event
from prioc_ros.problem.leg_problem import Choices


class Station(NamedTuple):
    """An ``event``, with the ``way`` to its posture and the numbers of the tasks that are ``missed`` in that."""

    event: int
    way: Route
    """Its times are those of a path with a speed if it ``is_tracked``, and else those at full speed."""
    missed: frozenset[int]
    is_tracked: bool
    is_linked: bool
    """If not, the way is a straight one that may collide."""
    keeps_all: bool = True
    """If not, some of what lasts on the way has to give way to what is wished for at its end."""

    @property
    def posture(self) -> Array:
        return self.way.postures[-1]

    @property
    def has_gap(self) -> bool:
        """Whether no way was found that is free and keeps all that lasts."""
        return not (self.is_linked and self.keeps_all)


class Tour(NamedTuple):
    stations: list[Station]
    choices: Choices
    misses: Misses
    branch: Branch

    def __str__(self) -> str:
        chosen = "".join(f", {name} {choice}" for name, choice in self.choices.items())
        gaps = sum(one.has_gap for one in self.stations)
        return f"{len(self.misses.tasks)} tasks missed{chosen}" + f", {gaps} gaps" * bool(gaps)


class Ways:
    """The straight ways between the postures of a branch's stations. Only those of the shortest tour are checked."""

    def __init__(self, last: Branch) -> None:
        self._last, self._line = last, last.lineage()
        self._layers = [one.postures for one in self._line]
        self._held = [movable(one.stage.wishes(last.choices, one.event - 1, one.event)) for one in self._line[1:]]
        self._costs = [self._travel(at) for at in range(1, len(self._line))]
        self.failed_rounds = 0
        if any(self._span(at) for at in range(1, len(self._line))):
            self._spread_out()

    def tour(self, effort: Effort, spare_rounds: int) -> Tour:
        """A way that the search gives up on is avoided, for as long as there are others and ``spare_rounds``."""
        found, rounds = dict[tuple[int, int, int], Station](), JobSettings.path_rounds[effort]
        for _ in range(JobSettings.failed_ways):
            edges = [(at, *rows) for at, rows in enumerate(pairwise(self._shortest()[1]), 1)]
            found |= {
                edge: self._station(*edge, self._held[edge[0] - 1], rounds) for edge in edges if edge not in found
            }
            if not (gaps := [edge for edge in edges if not found[edge].is_linked]) or self.failed_rounds > spare_rounds:
                break
            for at, origin, end in gaps:
                self._costs[at - 1][origin, end] += JobSettings.gap_error
        misses = self._last.misses
        for edge in gaps:
            found[edge], level = self._bridged(*edge, min(rounds, JobSettings.path_rounds[Effort.WIDE]))
            misses = misses.joined(Misses(np.eye(len(misses.errors))[level] * JobSettings.gap_error))
        return Tour([found[edge] for edge in edges], self._last.choices, misses, self._last)

    def _span(self, at: int) -> float | None:
        """The seconds of a way, if fixed times say."""
        event, events = self._line[at].event, self._last.stage.timeline.events
        before, end = events[event - 1] if event else Event("the start", time=0.0), events[event].time
        return None if before.time is None or end is None else end - before.time - (before.wait or 0.0)

    def _spread_out(self) -> None:
        """Between fixed times, a station that is free to lies on the way, so that no part has to hurry."""
        best = [layer[row] for layer, row in zip(self._layers, self._shortest()[1], strict=True)]
        for at, (branch, later) in enumerate(pairwise(self._line[1:]), 1):
            if branch.search and not (later.tracks or branch.stage.timeline.events[branch.event].changes_hold):
                on_the_way, _ = branch.search.near(np.linspace(best[at - 1], best[at + 1], JobSettings.on_the_way))
                self._layers[at] = np.vstack([self._layers[at], on_the_way])
        self._costs = [self._travel(at) for at in range(1, len(self._line))]

    def _travel(self, at: int) -> Array:
        branch, origins, ends = self._line[at], self._layers[at - 1], self._layers[at]
        if (tracks := branch.tracks) is None:
            is_narrow = positions_among(self._held[at - 1]) > 0
            travel = branch.stage.travel(origins, ends) * (JobSettings.held_travel if is_narrow else 1.0)
            return travel**2 / span if (span := self._span(at)) else travel
        costs = np.full((len(origins), len(ends)), np.inf)
        costs[tracks.origins, np.arange(len(ends))] = tracks.costs
        return costs

    def _shortest(self) -> tuple[float, list[int]]:
        """By Viterbi's algorithm: its cost, and the row of its posture in each layer."""
        least, origins = np.zeros(1), []
        for costs in self._costs:
            totals = least[:, None] + costs
            least = totals.min(axis=0)
            origins.append(totals.argmin(axis=0))
        rows = [int(least.argmin())]
        for origin in reversed(origins):
            rows.append(int(origin[rows[-1]]))
        return float(least.min()), rows[::-1]

    def _station(self, at: int, origin: int, end: int, lasting: list[Goal], rounds: int) -> Station:
        branch, corners = self._line[at], np.array([self._layers[at - 1][origin], self._layers[at][end]])
        if branch.tracks:
            way = Route(branch.tracks.times, np.vstack([branch.tracks.postures[end, :-1], corners[1]]))
            return Station(branch.event, way, branch.missed_here, True, True)
        way, is_linked = Route(np.append(0.0, branch.stage.travel(corners[:1], corners[1:])), corners), True
        if branch.stage.paths and way.times[-1] > 0:
            held = [relaxed(goal, branch.stage.problem.robot, corners) for goal in lasting if goal.is_steady]
            cost = JobSettings.held_rounds if held else 1
            own = min(rounds, max(rounds // cost, JobSettings.path_rounds[Effort.QUICK]))
            path = branch.stage.paths.find(corners[0], corners[1:], Way(held), own)
            self.failed_rounds += cost * own * (path.goal is None)
            way, is_linked = (way, False) if path.goal is None else (Route(path.arrivals, path.corners), True)
        return Station(branch.event, way, branch.missed_here, False, is_linked)

    def _bridged(self, at: int, origin: int, end: int, rounds: int) -> tuple[Station, int]:
        """With the level that gives way: the lowest of what lasts on the way, or else the highest at its end."""
        branch, held = self._line[at], self._held[at - 1]
        lasting = {wish.place for wish in branch.stage.wishes(self._last.choices, branch.event - 1, branch.event)}
        wishes = branch.stage.wishes(self._last.choices, branch.event)
        own = min((wish.goal.level for wish in wishes if wish.place not in lasting), default=0)
        for level in sorted({goal.level for goal in held if goal.level >= own}, reverse=True):
            if (
                station := self._station(at, origin, end, [goal for goal in held if goal.level < level], rounds)
            ).is_linked:
                return station._replace(keeps_all=False), level
        # What comes later in the leg may lie behind the same obstacle.
        rest = next(one.event for one in self._line[at:] if branch.stage.timeline.rests_at(one.event))
        wishes = branch.stage.wishes(self._last.choices, rest)
        return self._station(at, origin, end, held, 0), min(
            [own, *(one.goal.level for one in wishes if one.place not in lasting)]
        )
