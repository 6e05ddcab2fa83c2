"""Postures at the times when tasks count. They seed the motion, and the best bound what any motion can achieve."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.constrained_postures import ConstrainedPostureSearch
from prioc_ros.planning.default.constraints.constraint import violations_at
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site
from prioc_ros.planning.default.priority_constraints import Bound, Priorities
from prioc_ros.planning.default.reach import reachable_box
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, Values


class Keyframe:
    """The search at one time, with the postures ``found`` for the levels that its ``priorities`` have bounds on.

    The constraints' violations come last among the ``goals``.
    """

    def __init__(
        self, goals: Sequence[Goal], site: Site, paths: PathFinder | None = None, stays_near: bool = False
    ) -> None:
        self._paths, self._stays_near = paths, stays_near
        counted = [index for index, goal in enumerate(goals) if goal.first <= site.time <= goal.last]
        self.priorities = Priorities(goals, counted, 0 if goals[-1].term else -1)
        self.move_to(site)
        self.found = self.postures.measured(site.home, [[0.0] * len(goals)])

    def move_to(self, site: Site) -> None:
        goals = self.priorities.goals
        self.postures = (
            PostureSearch(site, goals)
            if all(goal.term or goal.is_essential for goal in goals)
            else ConstrainedPostureSearch(site, goals, self._paths, self._stays_near)
        )

    def keeps_constraints(self, candidate: Candidate) -> bool:
        figures = zip(candidate.norms, self.priorities.goals, strict=True)
        return all(norm <= 2 * goal.room for norm, goal in figures if goal.term is None)

    def solve_through(self, level: int) -> None:
        while self.priorities.level <= level:
            if self.priorities.next_goals:
                self.found = self.postures.next_level(self.priorities, self.found)
            self.priorities = self.priorities.with_next(self.found[0].norms, self.found[0].weights)


class KeyframeBound:
    """The least errors found for the levels down to one, on postures alone. A motion seldom does better."""

    def __init__(self, search: Search, frames: dict[float, Keyframe]) -> None:
        self._search, self._goals, self._found = search, search.goals, _found_in(frames, frames)
        self._parts, merged = [frame.priorities for frame in frames.values()], dict[int, Bound]()
        for part in self._parts:
            for index, bound in part.bounds.items():
                merged[index] = Bound(*map(max, bound, merged[index])) if index in merged else bound
        self._bounds = {index: merged[index] for index in range(len(self._goals)) if index in merged}

    def stretched(self, search: Search) -> "KeyframeBound":
        """For a search of another duration, in which every task counts for the same share of it."""
        twin, before, after = copy(self), self._search.problem.horizon, search.problem.horizon
        twin._search, twin._goals = search, search.goals
        twin._found = {time / before * after: found for time, found in self._found.items()}
        return twin

    def route(self, choice: int = 0) -> Route:
        """The way through the best postures, or through later choices."""
        return _route(self._search, self._found, choice)

    def routes(self) -> list[Route]:
        choices = max(map(len, self._found.values()), default=1)
        return [self.route(choice) for choice in range(min(Settings.routes, choices))]

    def is_pressed(self) -> bool:
        """Whether contacts or a pair at its margin press on a best posture in which a goal is missed."""
        clearance, goals = self._search.clearance, self._goals
        missed = {goals[at].last for at, one in self._bounds.items() if one.best > goals[at].room}
        best = {time: np.array(found[0].posture) for time, found in self._found.items() if time in missed}
        if self._search.problem.contacts:
            return bool(best)
        return clearance is not None and any(clearance.is_tight(posture, time) for time, posture in best.items())

    def norms(self) -> Values:
        """Each goal's largest residual on the best way."""
        return [self._bounds[index].latest if index in self._bounds else 0.0 for index in range(len(self._goals))]

    def priorities(self) -> Priorities | None:
        """Bounds at those norms, or None if a task that lasts is missed, since it may be missed by more in between."""
        goals, bounds, level = self._goals, self._bounds, self._parts[0].level
        if any(goals[at].lasts and one.best > Settings.worthwhile_gain * goals[at].room for at, one in bounds.items()):
            return None
        by_part = {own: [part.own_weights[own][: len(goals)] for part in self._parts] for own in range(level)}
        return Priorities(
            goals, None, level, bounds, {own: [*map(max, rows[0], *rows)] for own, rows in by_part.items()}
        )


def keyframe_bounds(search: Search, unhurried: bool = False) -> Iterator[KeyframeBound]:
    """The bound after each level, which depends on no lower one. If ``unhurried``, only geometry limits it."""
    problem, goals = search.problem, search.goals
    constraints = [one for one in search.constraints if one.is_geometric or not unhurried]
    frames: dict[float, Keyframe] = {}

    def route(times: Iterable[float]) -> Route:
        return _route(search, _found_in(frames, times))

    def site_at(time: float, wide: bool) -> Site:
        home = (search.warm_start or search.guide or route(frames)).at(np.array([time]))[0]
        box = (problem.joint_limits.lower, problem.joint_limits.upper) if unhurried else reachable_box(problem, time)
        return Site(problem.robot, time, *box, home, wide, search.follows_warm_start)

    for level in range(goals[-1].level + 1):
        times = _key_times([goal for goal in goals if goal.level == level])
        if not level:
            times = dict(sorted((dict.fromkeys(search.key_times, False) | times).items()))
        before = route(frames) if frames.keys() - times.keys() else None
        for time, is_end in times.items():
            wide = is_end and not search.is_local
            if time not in frames:
                every = [*goals, *violations_at(constraints, time)]
                frames[time] = Keyframe(every, site_at(time, wide), search.paths, search.keeps_configuration)
            elif wide and not frames[time].postures.site.wide:
                frames[time].move_to(site_at(time, wide))
            frames[time].solve_through(level)
            if level and len(times) > 1:
                spend()
        if before:
            anchors = {
                *times,
                *search.key_times,
                *(goal.first for goal in goals if goal.level < level and not goal.lasts),
            }
            _follow(frames, level, before, route(anchors))
        bound = KeyframeBound(search, frames)
        many = f"{len(frames)} times up to " * (len(frames) > 1)
        search.trace.note("keyframes", level + 1, bound.norms(), f"at {many}{max(frames):g} s")
        search.note_if_lost(level)
        yield bound
        spend()


def _found_in(frames: dict[float, Keyframe], times: Iterable[float]) -> dict[float, list[Candidate]]:
    return {time: frames[time].found for time in sorted(times) if time > 0}


def _route(search: Search, found: dict[float, list[Candidate]], choice: int = 0) -> Route:
    postures = [each[min(choice, len(each) - 1)].posture for each in found.values()]
    return Route(np.array([0.0, *found]), np.array([search.problem.start_state.position, *postures]))


def _follow(frames: dict[float, Keyframe], level: int, before: Route, anchored: Route) -> None:
    """The postures that a level has no say in move with those that it has, or the motion would have to leap."""
    change = Route(anchored.times, anchored.postures - before.at(anchored.times))
    offsets: Array = change.at(np.array(list(frames)), smooth=True)
    for (time, frame), offset in zip(frames.items(), offsets, strict=True):
        frame.solve_through(level)
        if time not in anchored.times and offset.any():
            frame.found = frame.postures.shifted(frame.priorities, frame.found, offset)


def _key_times(goals: Sequence[Goal]) -> dict[float, bool]:
    """Each time to search at, and whether a goal begins or ends there. In between, postures follow on."""
    times: dict[float, bool] = {}
    for goal in goals:
        count = min(Settings.window_keyframes, math.ceil((goal.last - goal.first) / Settings.keyframe_spacing))
        for step in range(1, count):
            times.setdefault(goal.first + step * ((goal.last - goal.first) / count), False)
        times[goal.first] = times[goal.last] = True
    return dict(sorted(times.items()))
