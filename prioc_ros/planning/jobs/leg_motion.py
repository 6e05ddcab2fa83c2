"""The motion from one rest of a job to the next."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.lexicographic import Solution, match, solve_levels
from prioc_ros.planning.default.minimum_time import Fastest, fastest
from prioc_ros.planning.default.motions import Motion, attaining_weights, solve_motion
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.planning.jobs.pins import grasp_pin, posture_pin
from prioc_ros.planning.jobs.schedule import Schedule, retimed, route_through
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import is_rigid, relaxed
from prioc_ros.planning.jobs.stretched_motion import stretched_motion
from prioc_ros.planning.jobs.tour import Station, Tour
from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import LegProblem, chosen_tasks
from prioc_ros.problem.problem import MIN_STEPS
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.tasks import PathTask


class LegMotion(NamedTuple):
    """The ``times`` of its events are on its own clock."""

    motion: Motion
    times: Array


class _Shortest(NamedTuple):
    """The events are at these ``shares`` of its duration."""

    search: Search
    fastest: Fastest
    shares: Array


class LegSearch:
    """For the ``leg`` that the first of the ``ahead`` stations belong to."""

    def __init__(self, leg: LegProblem, tour: Tour, ahead: Sequence[Station], trace: Trace) -> None:
        self._leg, self._tour, self._trace, job = leg, tour, trace, leg.job
        self._schedule = Schedule(job, tour, ahead, leg.begin)
        self._stations = ahead[: self._schedule.count]
        self._is_last = len(ahead) == len(self._stations)
        chosen = chosen_tasks(job, tour.choices)
        self._rigid = {place for place, task in enumerate(chosen) if is_rigid(task, leg.robot)}
        missed = {place for one in self._stations for place in one.missed} - self._rigid
        self._pinned = {place for place in missed if chosen[place].instants[0] == chosen[place].instants[1]}
        self._is_off_path = any(isinstance(chosen[place], PathTask) for place in missed - self._pinned)
        self._left = max(task.latest_time for task in chosen) - leg.begin
        """The seconds to the last time that a task names."""
        self._passing = max([one.motion[-1].time for one in leg.obstacles if one.motion], default=0.0)
        """And until the last obstacle rests."""
        self._least = max(MIN_STEPS * job.step, self._left * self._is_last)
        self._base = Search(leg.lasting(1.0), None, trace)
        self._base.keeps_configuration = False

    def run(self) -> LegMotion:
        """No motion does better than the stations. So if one passes them and meets all that lasts, it is the answer."""
        has_ways = all(one.is_linked for one in self._stations) and not self._is_off_path
        return (self._through_stations() if has_ways else None) or self._level_by_level()

    def _through_stations(self) -> LegMotion | None:
        leg, best = self._leg, None
        if self._schedule.is_free and max(self._passing, self._left) <= 0 and not (leg.robot.unpowered or leg.contacts):
            best = self._shortest()
        is_at_rest = not np.any(leg.start_state[1:])
        if best and is_at_rest and (motion := stretched_motion(best.search, best.fastest)):
            return LegMotion(motion, best.shares * motion.mesh.duration)
        for times, shortest in self._ever_longer(best):
            search = self._posed(times, Settings.hurried_pressure if shortest else 1.0)
            priorities, start = _all_reached(search), search.problem.start_state
            if shortest:
                seed = shortest.on(search.mesh, start)
            else:
                seed = search.seed(search.mesh, route_through(self._stations, times))
            motion = solve_motion(search, search.mesh, seed, priorities, attaining_weights(priorities))
            if motion.keeps(priorities):
                return LegMotion(motion, times)
        return None

    def _ever_longer(self, best: _Shortest | None) -> Iterator[tuple[Array, Fastest | None]]:
        """Times to try, and the motion that they are those of."""
        schedule, longest = self._schedule, 0.0
        if best:
            for longest in sorted({self._in_steps(best.fastest.duration * one) for one in Settings.spare_times}):
                yield longest * best.shares, best.fastest
        for factor in JobSettings.spare_times[: 1 if schedule.is_fixed else None]:
            if (times := schedule.times(factor, self._least))[-1] > longest:
                longest = times[-1]
                yield self._within_plan(times), None
        # What has not been passed by now has to be waited for.
        if (
            not schedule.is_fixed
            and (times := schedule.times(1.0, self._passing + longest))[-1] > longest + self._leg.step
        ):
            yield self._within_plan(times), None

    def _shortest(self) -> _Shortest | None:
        """The solver stretches the whole leg. Between its solves, time goes to the ways that ride their limits."""
        times, start = self._schedule.times(1.0, self._least), self._leg.start_state
        allowed = Settings.moving_stretch if start.velocity.any() else Settings.trusted_stretch
        best, is_trusted = None, False
        for _ in range(JobSettings.retimings):
            search = self._posed(times, Settings.stretch_pressure)
            if best is None:
                seed = search.seed(search.mesh, route_through(self._stations, times))
            else:
                seed = best.fastest.on(search.mesh, start, (times, best.fastest.mesh.duration * best.shares))
            found = fastest(search, _all_reached(search), seed, self._least)
            if found is None or (best and is_trusted and found.duration > best.fastest.duration):
                break
            best, is_trusted = (
                _Shortest(search, found, times / times[-1]),
                abs(math.log(found.duration / times[-1])) < allowed,
            )
            times = retimed(search.problem, found, found.duration * best.shares)
            if is_trusted and times[-1] > (1 - JobSettings.worthwhile_retiming) * found.duration:
                break
            times *= self._in_steps(times[-1]) / times[-1]
        return best

    def _posed(self, times: Array, pressure: float) -> Search:
        """A posture stands in for what a station misses. That of a rest is kept too, since the next leg needs it."""
        pins = [
            posture_pin(self._leg.job, one, time, bool(one.missed - self._rigid))
            for one, time in zip(self._stations, times.tolist(), strict=True)
            if one.missed - self._rigid or (one is self._stations[-1] and not self._is_last)
        ]
        problem = self._timed(times, self._rigid | self._pinned)
        search = self._base.posing(problem.with_tasks([*pins, *problem.tasks], problem.duration), pressure)
        postures = np.array([problem.start_state.position, *(one.posture for one in self._stations)])
        search.goals = [
            part for goal in search.goals for part in _parts(goal, problem, np.append(0.0, times), postures)
        ]
        return search

    def _timed(self, times: Array, without: set[int]) -> Problem:
        leg, events = self._leg, [one.event for one in self._stations]
        known = dict.fromkeys(range(events[0]), leg.begin - leg.waited)
        known |= dict(zip(events, (leg.begin + times).tolist(), strict=True))
        return leg.timed(self._tour.choices, known, leg.begin + times.item(-1), without).lasting(times.item(-1))

    def _level_by_level(self) -> LegMotion:
        """With ample time, and then with the least that costs no level anything."""
        schedule = self._schedule
        ample = self._within_plan(schedule.times(JobSettings.ample_time, self._least))
        rival = solve_levels(self._from_stations(ample))
        for factor in () if schedule.is_fixed else JobSettings.spare_times:
            if (times := schedule.times(factor, self._least))[-1] < ample[-1] and (own := self._match(times, rival)):
                return LegMotion(own.motion, times)
        return LegMotion(rival.motion, ample)

    def _match(self, times: Array, rival: Solution) -> Solution | None:
        search = self._from_stations(times)
        return match(search, rival) if len(search.goals) == len(rival.motion.norms) else None

    def _from_stations(self, times: Array) -> Search:
        """Where all ways are known, the search stays near them."""
        problem = grasp_pin(self._timed(times, self._rigid), self._stations[-1])
        search = self._base.posing(problem)
        if not all(one.is_linked for one in self._stations):
            return Search(problem, None, self._trace)
        seed = search.seed(search.mesh, route_through(self._stations, times))
        return Search(problem, WarmStart(search.mesh.trajectory(problem, seed)), self._trace)

    def _within_plan(self, times: Array) -> Array:
        if self._leg.begin + times[-1] > (longest := self._leg.longest_duration):
            name = self._leg.job.timeline.events[self._stations[-1].event].name
            cause = f"the job would come to {name!r} after {longest:g} s, the longest plan at this step. Raise step"
            raise NoSafeMotionError(f"no safe plan: {cause}")
        return times

    def _in_steps(self, duration: float) -> float:
        return round(self._leg.step * math.ceil(max(duration, self._least) / self._leg.step - 1e-9), 12)


def _parts(goal: Goal, problem: Problem, times: Array, postures: Array) -> list[Goal]:
    """A goal that lasts has to do no worse from each station to the next than at those two."""
    rows = np.flatnonzero((goal.first - SHORTEST_STEP <= times) & (times <= goal.last + SHORTEST_STEP))
    if not (goal.is_steady and len(rows)) or relaxed(goal, problem.robot, postures[rows]) is goal:
        return [goal]
    edges = [goal.first, *times[rows[1:-1]].tolist(), goal.last]
    spans = [(first, last, rows[at : at + 2]) for at, (first, last) in enumerate(pairwise(edges))]
    spans += [(times.item(row), times.item(row), [row]) for row in rows if row]
    return [relaxed(goal, problem.robot, postures[own])._replace(first=first, last=last) for first, last, own in spans]


def _all_reached(search: Search) -> Priorities:
    priorities, zeros = Priorities(search.goals), [0.0] * len(search.goals)
    for _ in range(search.goals[-1].level + 1):
        priorities = priorities.with_next(zeros, zeros)
    return priorities
