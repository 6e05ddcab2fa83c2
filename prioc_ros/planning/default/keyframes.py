"""Postures at the times when tasks count. They seed the motion, and bound what any motion can achieve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.paths import PathFinder, path_finder
from prioc_ros.planning.default.avoidance.postures import ClearPostureSearch
from prioc_ros.planning.default.goals import Goal, moving_joints
from prioc_ros.planning.default.guide import Guide, searches_locally
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.kernels import fastest_descent
from prioc_ros.planning.default.postures import Found, PostureSearch
from prioc_ros.planning.default.reach import reachable_box
from prioc_ros.planning.default.seeds import Route
from prioc_ros.problem import Problem

_WINDOW_SPACING, _MOST_IN_WINDOW = 0.25, 12
_ROUTES = 3


class Outline(NamedTuple):
    """What postures alone say of the levels down to one."""

    routes: list[Route]
    """Ways through the best postures, the best way first."""
    lengths: Array
    """Each goal's longest residual on the best way."""
    holds: Holds | None
    """Holds at those lengths, or None if a task that lasts is missed, since it may be missed by more in between."""


@dataclass
class _Keyframe:
    search: PostureSearch
    wide: bool
    holds: Holds
    found: Found

    def advance_to(self, count: int) -> None:
        while self.holds.count < count:
            if self.holds.next_level.any():
                self.found = self.search.next_level(self.holds, self.found)
            self.holds = self.holds.with_next(self.found.lengths[0], self.found.weights[0])

    def shift(self, offset: Array) -> None:
        """Move by about this much, as far as the holds allow."""
        if offset.any():
            self.found = self.search.shifted(self.holds, self.found, offset)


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
    none, moves = Holds.none(goals), moving_joints(problem.robot, goals)
    frames: dict[float, _Keyframe] = {}
    paths = paths or path_finder(problem)
    start, limits = problem.start_state.position, problem.joint_limits

    def search_at(time: float, wide: bool) -> PostureSearch:
        home = (guide or _route(start, frames, 0)).at(np.array([time]))[0]
        box = (limits.lower, limits.upper) if unhurried else reachable_box(problem, time)
        descent = fastest_descent(problem.robot, [goal.term.at(np.array([time])) for goal in goals], *box, home)
        options = descent, moves, wide and not searches_locally(problem, guide)
        return PostureSearch(*options) if paths is None else ClearPostureSearch(*options, paths, time)

    for level in range(goals[-1].level + 1):
        before, keys = _route(start, frames, 0), _key_times([goal for goal in goals if goal.level == level])
        for time, wide in keys:
            if time not in frames:
                search, counts = search_at(time, wide), np.array([goal.first <= time <= goal.last for goal in goals])
                frames[time] = _Keyframe(search, wide, replace(none, units=none.units * counts), search.at_home())
            elif wide and not frames[time].wide:
                frames[time].search, frames[time].wide = search_at(time, wide), True
            frames[time].advance_to(level + 1)
        # The postures that this level has no say in go along, or the motion would have to leap between them.
        anchors = {*dict(keys), *(goal.first for goal in goals if goal.level < level and not goal.lasts)}
        after = _route(start, {time: frames[time] for time in anchors}, 0)
        change = Route(after.times, after.postures - before.at(after.times)) if len(anchors) < len(frames) else None
        for time, frame in frames.items():
            frame.advance_to(level + 1)
            if change is not None and time not in anchors:
                frame.shift(change.at(np.array([time]), smooth=True)[0])
        choices = min(_ROUTES, max(len(frame.found.postures) for frame in frames.values()))
        routes = [_route(start, frames, choice) for choice in range(choices)]
        parts = [frame.holds for frame in frames.values()]
        yield Outline(routes, np.max([part.attained for part in parts], axis=0), _merged(none, parts))


def _key_times(goals: Sequence[Goal]) -> list[tuple[float, bool]]:
    """Each time to search at, and whether to search widely. Within a window, each posture follows from the last."""
    wide: dict[float, bool] = {}
    for goal in goals:
        count = min(_MOST_IN_WINDOW, int(np.ceil((goal.last - goal.first) / _WINDOW_SPACING)))
        for time in np.linspace(goal.first, goal.last, count + 1).tolist():
            wide[time] = wide.get(time, False) or time in (goal.first, goal.last)
    return sorted(wide.items())


def _route(start: Array, frames: dict[float, _Keyframe], choice: int) -> Route:
    times = sorted(time for time in frames if time > 0)
    postures = [frames[time].found.postures for time in times]
    return Route(
        np.array([0.0, *times]), np.array([start, *(found[min(choice, len(found) - 1)] for found in postures)])
    )


def _merged(none: Holds, parts: Sequence[Holds]) -> Holds | None:
    """The holds at all times as one. A goal at one instant is in just one of the ``parts``."""
    if len(parts) == 1:
        return replace(parts[0], units=none.units)

    def largest(name: str) -> Array:
        return np.max([np.where(part.held, getattr(part, name), 0.0) for part in parts], axis=0)

    count, best = parts[0].count, largest("best")
    if any(goal.lasts and length > 0.2 * room for goal, length, room in zip(none.goals, best, none.room, strict=True)):
        return None
    return replace(
        none,
        count=count,
        best=best,
        attained=largest("attained"),
        ceiling=np.where(none.levels < count, largest("ceiling"), np.inf),
        floor=largest("floor"),
        multipliers=np.max([part.multipliers for part in parts], axis=0),
    )
