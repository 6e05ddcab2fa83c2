"""Postures at the times when tasks count. They seed the motion, and bound what any motion can achieve."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.paths import PathFinder, path_finder
from prioc_ros.planning.default.avoidance.postures import ClearPostureSearch
from prioc_ros.planning.default.descent import Candidate
from prioc_ros.planning.default.goals import Goal, Values
from prioc_ros.planning.default.guide import Guide, searches_locally
from prioc_ros.planning.default.holds import Hold, Holds
from prioc_ros.planning.default.kernels import fastest_descent
from prioc_ros.planning.default.postures import PostureSearch
from prioc_ros.planning.default.reach import reachable_box
from prioc_ros.planning.default.seeds import Route
from prioc_ros.problem import Problem
from prioc_ros.tasks.compiled import moving_joints

_WINDOW_SPACING, _MOST_IN_WINDOW = 0.25, 12
_ROUTES = 3


@dataclass
class _Keyframe:
    search: PostureSearch
    wide: bool
    holds: Holds
    found: list[Candidate]

    def advance_to(self, count: int) -> None:
        while self.holds.count < count:
            if self.holds.next_level:
                self.found = self.search.next_level(self.holds, self.found)
            self.holds = self.holds.with_next(self.found[0].lengths, self.found[0].weights)


class Outline:
    """What postures alone say of the levels down to one."""

    def __init__(self, start: Array, frames: dict[float, _Keyframe]) -> None:
        self._start = start
        self._found = {time: frames[time].found for time in sorted(frames) if time > 0}
        self._parts = [frame.holds for frame in frames.values()]

    def route(self, choice: int = 0) -> Route:
        """The way through the best postures, or through later choices."""
        postures = [found[min(choice, len(found) - 1)].posture for found in self._found.values()]
        return Route(np.array([0.0, *self._found]), np.array([self._start, *postures]))

    def routes(self) -> list[Route]:
        choices = max(map(len, self._found.values()), default=1)
        return [self.route(choice) for choice in range(min(_ROUTES, choices))]

    def lengths(self) -> Values:
        """Each goal's longest residual on the best way."""
        held = self._merged()
        return [held[index].attained if index in held else 0.0 for index in range(len(self._parts[0].goals))]

    def holds(self) -> Holds | None:
        """Holds at those lengths, or None if a task that lasts is missed, since it may be missed by more in between."""
        first, held = self._parts[0], self._merged()
        if len(self._parts) == 1:
            return Holds(first.goals, None, first.count, held, first.multipliers)
        if any(first.goals[index].lasts and hold.best > 0.2 * first.goals[index].room for index, hold in held.items()):
            return None
        multipliers = np.max([part.multipliers for part in self._parts], axis=0).tolist()
        return Holds(first.goals, None, first.count, held, multipliers)

    def _merged(self) -> dict[int, Hold]:
        if len(self._parts) == 1:
            return self._parts[0].held
        held = dict(self._parts[0].held)
        for part in self._parts[1:]:
            held |= {index: Hold(*map(max, hold, held.get(index, hold))) for index, hold in part.held.items()}
        return dict(sorted(held.items()))


def outlines(
    problem: Problem,
    goals: Sequence[Goal],
    guide: Guide | None = None,
    unhurried: bool = False,
    paths: PathFinder | None = None,
) -> Iterator[Outline]:
    """The outline after each level, which depends on no lower one.

    The search begins near the ``guide``, if any. If ``unhurried``, it disregards how long a posture takes to reach.
    """
    moves = moving_joints(problem.robot, [goal.term for goal in goals])
    frames: dict[float, _Keyframe] = {}
    paths = paths or path_finder(problem)
    start, limits = problem.start_state.position, problem.joint_limits

    def search_at(time: float, wide: bool) -> PostureSearch:
        times = np.array([time])
        home = (guide or Outline(start, frames).route()).at(times)[0]
        box = (limits.lower, limits.upper) if unhurried else reachable_box(problem, time)
        descent = fastest_descent(problem.robot, [goal.term.at(times) for goal in goals], *box, home)
        options = descent, moves, wide and not searches_locally(problem, guide)
        return PostureSearch(*options) if paths is None else ClearPostureSearch(*options, paths, time)

    outline = Outline(start, frames)
    for level in range(goals[-1].level + 1):
        keys = _key_times([goal for goal in goals if goal.level == level])
        for time, wide in keys.items():
            if time not in frames:
                counted = [index for index, goal in enumerate(goals) if goal.first <= time <= goal.last]
                search = search_at(time, wide)
                frames[time] = _Keyframe(search, wide, Holds(goals, counted), search.at_home())
            elif wide and not frames[time].wide:
                frames[time].search, frames[time].wide = search_at(time, wide), True
            frames[time].advance_to(level + 1)
        if len(keys) < len(frames):
            anchors = {*keys, *(goal.first for goal in goals if goal.level < level and not goal.lasts)}
            _go_along(frames, level, outline.route(), Outline(start, {time: frames[time] for time in anchors}).route())
        yield (outline := Outline(start, frames))


def _go_along(frames: dict[float, _Keyframe], level: int, before: Route, anchored: Route) -> None:
    """The postures that a level has no say in move with those that it has, or the motion would have to leap."""
    change = Route(anchored.times, anchored.postures - before.at(anchored.times))
    for (time, frame), offset in zip(frames.items(), change.at(np.array(list(frames)), smooth=True), strict=True):
        frame.advance_to(level + 1)
        if time not in anchored.times and offset.any():
            frame.found = frame.search.shifted(frame.holds, frame.found, offset)


def _key_times(goals: Sequence[Goal]) -> dict[float, bool]:
    """Each time to search at, and whether to search widely. Within a window, each posture follows from the last."""
    wide: dict[float, bool] = {}
    for goal in goals:
        count = min(_MOST_IN_WINDOW, math.ceil((goal.last - goal.first) / _WINDOW_SPACING))
        for step in range(1, count):
            wide.setdefault(goal.first + step * ((goal.last - goal.first) / count), False)
        wide[goal.first] = wide[goal.last] = True
    return dict(sorted(wide.items()))
