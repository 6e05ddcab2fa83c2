"""What the tour asks of one leg."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.motions import Motion
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.schedule import Schedule, route_through
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import is_rigid
from prioc_ros.planning.jobs.tour import Station, Tour
from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import LegProblem, chosen_tasks, speed_path
from prioc_ros.problem.problem import MIN_STEPS


class LegMotion(NamedTuple):
    """The ``times`` of its events are on its own clock."""

    motion: Motion
    times: Array


class LegBrief:
    """For the ``leg`` that the first of the ``ahead`` stations belong to. Its times are counted from its beginning."""

    def __init__(self, leg: LegProblem, tour: Tour, ahead: Sequence[Station], trace: Trace) -> None:
        self.leg, self.choices, self.tasks = leg, tour.choices, chosen_tasks(leg.job, tour.choices)
        self.schedule = Schedule(leg.job, tour, ahead, leg.begin)
        self.stations = ahead[: self.schedule.count]
        self.is_last, self.is_linked = len(ahead) == len(self.stations), all(one.is_linked for one in self.stations)
        self.rigid = {place for place, task in enumerate(self.tasks) if is_rigid(task, leg.robot)}
        """The numbers of the tasks that no motion changes."""
        self.last_named = max(task.latest_time for task in self.tasks) - leg.begin
        """The last time that a task gives in seconds."""
        self.last_passing = leg.last_motion
        self.least = max(MIN_STEPS * leg.step, self.last_named * self.is_last)
        if not (self.is_last or self.schedule.given[: self.schedule.count].all()):
            self.least = max(self.least, self._past_tasks_in_seconds())
        self.search = Search(leg.lasting(1.0), None, trace)
        """To pose the others from."""
        self.search.keeps_configuration = False
        if self.search.paths:
            self.search.paths.has_given_up = any(one.has_gap for one in self.stations)

    def _past_tasks_in_seconds(self) -> float:
        """A leg does not end so near to one that begins at a given second that the next could not get there."""
        timeline, needed = self.leg.job.timeline, 0.0
        firsts = [task.window[0] for task in self.tasks if task.window and timeline.index(task.window[0]) is None]
        for time in sorted(first - self.leg.begin for first in firsts if first > self.leg.begin):
            usual, wait = (
                self.schedule.times(JobSettings.spare_times[1])[-1],
                timeline.events[self.stations[-1].event].wait,
            )
            if time < max(usual, needed) + (wait or 0.0) + usual:
                needed = time + usual
        return needed

    def times(self, factor: float, least: float = 0.0) -> Array:
        """Of its events, with this factor on the estimates."""
        times = self.schedule.times(factor, max(least, self.least))
        if self.leg.begin + times[-1] > (longest := self.leg.longest_duration):
            raise NoSafeMotionError(f"no safe plan: the job passes {longest:g} s, the longest plan at this step")
        return times

    def patient_times(self, factor: float) -> Array:
        """The same, with time to arrive after the last obstacle has passed, and after a task at the very end."""
        waited = max(self.last_passing, self.last_named * self.is_last, 0.0)
        return self.times(factor, waited and waited + self.schedule.times(JobSettings.spare_times[1])[-1])

    def dwell(self, times: Array) -> float:
        """The seconds for which it waits at its beginning, if that is a path's and these times leave too many."""
        path = speed_path(self.leg.job, self.choices, self.stations[0].event)
        return path.dwell(times.item(0)) if path else 0.0

    def in_steps(self, duration: float) -> float:
        return round(self.leg.step * math.ceil(max(duration, self.least) / self.leg.step - 1e-9), 12)

    def timed(self, times: Array, without: Container[int]) -> Problem:
        leg, events = self.leg, [one.event for one in self.stations]
        known = dict.fromkeys(range(events[0]), leg.begin - leg.waited)
        known |= dict(zip(events, (leg.begin + times).tolist(), strict=True))
        return leg.timed(self.choices, known, times.item(-1), without)

    def seed(self, search: Search, times: Array) -> Array:
        return search.seed(search.mesh, route_through(self.stations, times, self.dwell(times)))
