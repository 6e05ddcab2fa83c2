"""A leg that passes its stations and meets all that lasts. No motion does better, so only its time is left to find."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.default.minimum_time import Fastest, fastest
from prioc_ros.planning.default.motions import attaining_weights, solve_motion
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.jobs.leg_brief import LegBrief, LegMotion
from prioc_ros.planning.jobs.lifting import lifted
from prioc_ros.planning.jobs.path_goals import with_path_goals
from prioc_ros.planning.jobs.pins import posture_pin
from prioc_ros.planning.jobs.schedule import retimed
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import has_moving_target, relaxed
from prioc_ros.planning.jobs.stretched_motion import stretched_motion
from prioc_ros.problem import Problem
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.tasks import PathTask


class _Shortest(NamedTuple):
    """The events are at these ``shares`` of its duration."""

    search: Search
    fastest: Fastest
    shares: Array


def through_stations(brief: LegBrief) -> LegMotion | None:
    """None if no such motion is found. One that lifts what it carries comes before one that slides it."""
    missed = {place for one in brief.stations for place in one.missed} - brief.rigid
    pinned = {place for place in missed if len(set(brief.tasks[place].instants)) == 1}
    if any(one.has_gap for one in brief.stations) or any(
        isinstance(brief.tasks[place], PathTask) for place in missed - pinned
    ):
        return None
    attempts = (_Attempt(brief, search, pinned).run() for search in dict.fromkeys([lifted(brief), brief.search]))
    return next(filter(None, attempts), None)


class _Attempt:
    """The stations' postures stand in for the ``pinned`` tasks, which they miss."""

    def __init__(self, brief: LegBrief, search: Search, pinned: set[int]) -> None:
        self._brief, self._search, self._pinned, self._start = brief, search, pinned, brief.leg.start_state

    def run(self) -> LegMotion | None:
        brief, leg, best = self._brief, self._brief.leg, None
        if brief.schedule.is_free and max(brief.last_passing, brief.last_named) <= 0:
            best = None if leg.robot.unpowered or leg.contacts else self._shortest()
        if best and best.fastest.duration > brief.schedule.longest:
            return None
        if best and not np.any(self._start[1:]) and (motion := stretched_motion(best.search, best.fastest)):
            return LegMotion(motion, best.shares * motion.mesh.duration)
        for times, shortest in self._ever_longer(best):
            search = self._posed(times, Settings.hurried_pressure if shortest else 1.0)
            seed = shortest.on(search.mesh, self._start) if shortest else brief.seed(search, times)
            priorities = _all_reached(search)
            if (motion := solve_motion(search, search.mesh, seed, priorities, attaining_weights(priorities))).keeps(
                priorities
            ):
                return LegMotion(motion, times)
        return None

    def _shortest(self) -> _Shortest | None:
        """The solver stretches the whole leg. Between its solves, time goes to the ways that ride their limits."""
        brief, times, best, is_trusted = self._brief, self._brief.times(1.0), None, False
        allowed = Settings.moving_stretch if self._start.velocity.any() else Settings.trusted_stretch
        for _ in range(JobSettings.retimings):
            search = self._posed(times, Settings.stretch_pressure)
            if best is None:
                seed = brief.seed(search, times)
            else:
                seed = best.fastest.on(search.mesh, self._start, (times, best.fastest.mesh.duration * best.shares))
            found = fastest(search, _all_reached(search), seed, brief.least)
            if found is None or (best and is_trusted and found.duration > best.fastest.duration):
                break
            best = _Shortest(search, found, times / times[-1])
            is_trusted = abs(math.log(found.duration / times[-1])) < allowed
            times = retimed(search.problem, found, found.duration * best.shares)
            if is_trusted and times[-1] > (1 - JobSettings.worthwhile_retiming) * found.duration:
                break
            times *= brief.in_steps(times[-1]) / times[-1]
        return best

    def _ever_longer(self, best: _Shortest | None) -> Iterator[tuple[Array, Fastest | None]]:
        """Times to try, and the motion that they are those of."""
        brief, longest, is_fixed = self._brief, 0.0, self._brief.schedule.is_fixed
        if best:
            for longest in sorted({brief.in_steps(best.fastest.duration * one) for one in Settings.spare_times}):
                yield min(longest, brief.schedule.longest) * best.shares, best.fastest
        for factor in JobSettings.spare_times[: 1 if is_fixed else None]:
            if (times := brief.times(factor))[-1] > longest:
                longest = times[-1]
                yield times, None
        if (times := brief.patient_times(1.0))[-1] > longest:
            yield times, None

    def _posed(self, times: Array, pressure: float) -> Search:
        """The posture of a rest is kept too, since the next leg needs it."""
        brief = self._brief
        pins = [
            posture_pin(brief.leg.job, one, time, is_firm=bool(one.missed - brief.rigid))
            for one, time in zip(brief.stations, times.tolist(), strict=True)
            if one.missed - brief.rigid or (one is brief.stations[-1] and not brief.is_last)
        ]
        problem = brief.timed(times, brief.rigid | self._pinned)
        search = self._search.posing(problem.with_tasks([*pins, *problem.tasks], problem.duration), pressure)
        postures, times = (
            np.array([self._start.position, *(one.posture for one in brief.stations)]),
            np.append(0, times),
        )
        have_misses = np.array([True, *(bool(one.missed) for one in brief.stations)])
        search.goals = [part for goal in search.goals for part in _parts(goal, problem, times, postures, have_misses)]
        search.goals = with_path_goals(brief, search.goals, times)
        return search


def _parts(goal: Goal, problem: Problem, times: Array, postures: Array, have_misses: Mask) -> list[Goal]:
    """A goal has to do no worse from each station to the next than at those two."""

    def relaxed_at(rows: Indices) -> Goal:
        return relaxed(goal, problem.robot, postures[rows[have_misses[rows]]]) if have_misses[rows].any() else goal

    rows = np.flatnonzero((goal.first - SHORTEST_STEP <= times) & (times <= goal.last + SHORTEST_STEP))
    if has_moving_target(goal) or (whole := relaxed_at(rows)) is goal:
        return [goal]
    if not goal.lasts:
        return [whole]
    edges = [goal.first, *times[rows[1:-1]].tolist(), goal.last]
    spans = [(first, last, rows[at : at + 2]) for at, (first, last) in enumerate(pairwise(edges))]
    spans += [(times.item(row), times.item(row), rows[rows == row]) for row in rows if row]
    return [relaxed_at(own)._replace(first=first, last=last) for first, last, own in spans]


def _all_reached(search: Search) -> Priorities:
    priorities, zeros = Priorities(search.goals), [0.0] * len(search.goals)
    for _ in range(search.goals[-1].level + 1):
        priorities = priorities.with_next(zeros, zeros)
    return priorities
