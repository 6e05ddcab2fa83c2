"""The motion from one rest of a job to the next."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.lexicographic import Solution, match, solve_levels
from prioc_ros.planning.default.minimum_time import Fastest, fastest
from prioc_ros.planning.default.motions import Motion, attaining_weights, solve_motion
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.planning.jobs.pins import grasp_pin, posture_pin
from prioc_ros.planning.jobs.schedule import Schedule, retimed, route_through
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import is_rigid
from prioc_ros.planning.jobs.tour import Station, Tour
from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import LegProblem, chosen_tasks
from prioc_ros.problem.problem import MIN_STEPS


class LegMotion(NamedTuple):
    """The ``times`` of its events are on its own clock."""

    motion: Motion
    times: Array


class LegSearch:
    """For the ``leg`` that the first of the ``ahead`` stations belong to."""

    def __init__(self, leg: LegProblem, tour: Tour, ahead: Sequence[Station], trace: Trace) -> None:
        self._leg, self._tour, self._trace, job = leg, tour, trace, leg.job
        self._schedule = Schedule(job, tour, ahead, leg.begin)
        self._stations = ahead[: self._schedule.count]
        self._is_last = len(ahead) == len(self._stations)
        chosen = chosen_tasks(job, tour.choices)
        self._rigid = {place for place, task in enumerate(chosen) if is_rigid(task, leg.robot)}
        self._missed = {place for one in self._stations for place in one.missed} - self._rigid
        self._left = max(task.latest_time for task in chosen) - leg.begin
        """The seconds to the last time that a task names."""
        self._least = max(MIN_STEPS * job.step, self._left * self._is_last)
        self._base = Search(leg.lasting(1.0), None, trace)
        self._base.keeps_configuration = False

    def run(self) -> LegMotion:
        """No motion does better than the stations. So if one passes them and meets all that lasts, it is the answer."""
        return (self._through_stations() if self._can_pass_stations() else None) or self._level_by_level()

    def _can_pass_stations(self) -> bool:
        lasting = {place for place, task in enumerate(self._leg.job.tasks) if task.instants[0] != task.instants[1]}
        return all(one.is_linked for one in self._stations) and not (self._missed & lasting)

    def _through_stations(self) -> LegMotion | None:
        for times, shortest in self._ever_longer():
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

    def _ever_longer(self) -> Iterator[tuple[Array, Fastest | None]]:
        """Times to try, and the motion that they are those of."""
        schedule, leg = self._schedule, self._leg
        passing = max([one.motion[-1].time for one in leg.obstacles if one.motion], default=0.0)
        longest = 0.0
        if schedule.is_free and max(passing, self._left) <= 0 and not leg.robot.unpowered:
            best, shares = self._shortest()
            for duration in (
                sorted({self._in_steps(best.duration * one) for one in Settings.spare_times}) if best else ()
            ):
                yield (longest := duration) * shares, best
        for factor in JobSettings.spare_times[: 1 if schedule.is_fixed else None]:
            if (times := schedule.times(factor, self._least))[-1] > longest:
                longest = times[-1]
                yield self._within_plan(times), None
        # What has not been passed by now has to be waited for.
        if not schedule.is_fixed and (times := schedule.times(1.0, passing + longest))[-1] > longest + leg.step:
            yield self._within_plan(times), None

    def _shortest(self) -> tuple[Fastest | None, Array]:
        """The solver stretches the whole leg. Between its solves, time goes to the ways that ride their limits."""
        times, start = self._schedule.times(1.0, self._least), self._leg.start_state
        best, shares, is_trusted = None, times / times[-1], False
        allowed = Settings.moving_stretch if start.velocity.any() else Settings.trusted_stretch
        for _ in range(JobSettings.retimings):
            search = self._posed(times, Settings.stretch_pressure)
            if best is None:
                seed = search.seed(search.mesh, route_through(self._stations, times))
            else:
                seed = best.on(search.mesh, start, (times, best.mesh.duration * shares))
            found = fastest(search, _all_reached(search), seed, self._least)
            if found is None or (best and is_trusted and found.duration > best.duration):
                break
            is_trusted = abs(math.log(found.duration / times[-1])) < allowed
            best, shares = found, times / times[-1]
            times = retimed(search.problem, best, best.duration * shares)
            if is_trusted and times[-1] > (1 - JobSettings.worthwhile_retiming) * best.duration:
                break
            times *= self._in_steps(times[-1]) / times[-1]
        return best, shares

    def _posed(self, times: Array, pressure: float) -> Search:
        """A posture stands in for what a station misses. That of a rest is kept too, since the next leg needs it."""
        pins = [
            posture_pin(self._leg.job, one, time, bool(one.missed - self._rigid))
            for one, time in zip(self._stations, times.tolist(), strict=True)
            if one.missed - self._rigid or (one is self._stations[-1] and not self._is_last)
        ]
        problem = self._timed(times, self._rigid | self._missed)
        return self._base.posing(problem.with_tasks([*pins, *problem.tasks], problem.duration), pressure)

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


def _all_reached(search: Search) -> Priorities:
    priorities, zeros = Priorities(search.goals), [0.0] * len(search.goals)
    for _ in range(search.goals[-1].level + 1):
        priorities = priorities.with_next(zeros, zeros)
    return priorities
