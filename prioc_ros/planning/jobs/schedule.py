"""When the events are."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.duration import least_time
from prioc_ros.planning.default.minimum_time import Fastest
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.tour import Station, Tour
from prioc_ros.problem import Problem
from prioc_ros.problem.leg_problem import speed_path
from prioc_ros.problem.problem import MIN_STEPS
from prioc_ros.problem.rate_limits import rate_limits, rate_shares
from prioc_ros.problem.timeline import SPEED_TOLERANCE
from prioc_ros.robot import Dynamics
from prioc_ros.tasks.path import LONGEST_RAMP


class Schedule:
    """For the ``stations`` of a tour that are still to come, from the job's time ``begin``.

    The time to each has a ``given`` part, which a path takes at its speed, and an ``estimated`` one.
    """

    def __init__(self, job: Problem, tour: Tour, stations: Sequence[Station], begin: float) -> None:
        self._job, self._stations, self._begin, timeline = job, stations, begin, job.timeline
        self._events = [timeline.events[one.event] for one in stations]
        rests = [True, *(timeline.rests_at(one.event) for one in stations)]
        self.count = rests.index(True, 1)
        """The stations of the first leg."""
        is_timed = [event.time is not None for event in self._events]
        self._bound = len(is_timed) - is_timed[::-1].index(True) if any(is_timed) else 0
        known = max(self._bound, self.count)
        paths = [speed_path(job, tour.choices, one.event) for one in stations]
        self.given = np.array([path.running_time if path else 0.0 for path in paths])
        self.estimated = np.zeros(len(stations))
        stops = [at for at, does in enumerate(rests) if does or paths[at - 1] or paths[at]]
        for first, last in pairwise(stops):
            if first < known and paths[first]:
                self.estimated[first] = _ramps(job, stations[first], rests[first : last + 1]) / 2
            elif first < known:
                self.estimated[first:last] = _passing_times(job, stations[first:last])
        beside_paths = np.convolve(self.given > 0, [1, 0, 1])[1:-1] * (self.given == 0) > 0
        self.estimated[beside_paths] = np.maximum(self.estimated[beside_paths], JobSettings.ramp_steps * job.step)
        self.longest = np.inf
        """What a later fixed time leaves the first leg, where time is too short to be shared out evenly."""
        if self._bound and (fixed := is_timed.index(True) + 1) > self.count:
            self._save_time(fixed)

    def _save_time(self, fixed: int) -> None:
        """The leg with the highest task gets what it needs. So does one that takes hold of what later ones need."""
        seconds = self._until(fixed, 0, self._begin)
        if (self.given + JobSettings.tight_time * self.estimated)[:fixed].sum() <= seconds:
            return
        own, later = (self._counted(self._stations[part]) for part in (slice(self.count), slice(self.count, fixed)))
        comes_first = self._events[self.count - 1].attach or min(own ^ later, default=0) not in later
        needed = np.maximum(self.estimated * JobSettings.spare_times[0] * (not comes_first), MIN_STEPS * self._job.step)
        left = seconds - (self.given + needed)[self.count : fixed].sum()
        self.longest, self._bound = max(left, self.given[: self.count].sum() + MIN_STEPS * self._job.step), 0

    def _counted(self, stations: Sequence[Station]) -> set[int]:
        timeline, tasks = self._job.timeline, enumerate(self._job.tasks)
        return {place for place, task in tasks if any(timeline.counts_at(task, one.event) for one in stations)}

    def _until(self, last: int, first: int, now: float) -> float:
        """The seconds of motion from ``now`` to the fixed time at the end of these stations."""
        return (
            (self._events[last - 1].time or 0.0) - now - sum(one.wait or 0.0 for one in self._events[first : last - 1])
        )

    @property
    def is_free(self) -> bool:
        """Whether nothing but the limits decides how long the first leg takes."""
        return not (self._bound or self.given[: self.count].any())

    @property
    def is_fixed(self) -> bool:
        return self._bound >= self.count or not self.estimated[self._bound : self.count].any()

    def times(self, factor: float, least: float = 0.0) -> Array:
        """Of the first leg's events, from ``begin``, with this factor on each estimate that no fixed time follows.

        Such a time shares out what it leaves. The leg lasts at ``least`` so long, if it is free to.
        """
        spare = np.minimum(factor * self.estimated, np.where(self.given > 0, LONGEST_RAMP - self._job.step, np.inf))
        spans, first, now = self.given + spare, 0, self._begin
        for last, event in enumerate(self._events[: self._bound], 1):
            if event.time is not None:
                spans[first:last] = self._shared(first, last, self._until(last, first, now))
                first, now = last, event.time + (event.wait or 0.0)
        if not self.is_fixed:
            total = self._job.step * np.ceil(max(spans[: self.count].sum(), least) / self._job.step - 1e-9)
            left = min(total, self.longest) - spans[: self._bound].sum()
            spans[self._bound : self.count] = self._shared(self._bound, self.count, left)
        return spans[: self.count].cumsum()

    def _shared(self, first: int, last: int, seconds: float) -> Array:
        given, estimated = self.given[first:last], self.estimated[first:last]
        if seconds > given.sum() and estimated.any():
            spare = (seconds - given.sum()) * estimated / estimated.sum()
            if (free := estimated * (given == 0)).any():
                ramps = np.minimum(spare, LONGEST_RAMP) * (given > 0)
                spare = ramps + (spare - ramps).sum() * free / free.sum()
            return given + spare
        if given.all() and seconds >= (1 - SPEED_TOLERANCE) * given.sum():
            return given * seconds / given.sum()
        event = self._events[last - 1]
        cause = f"the waits and the paths with a speed leave no time to come to {event.name!r} by {event.time:g} s"
        raise NoSafeMotionError(f"no safe plan: {cause}")


def route_through(stations: Sequence[Station], times: Array, dwell: float = 0.0) -> Route:
    """Along the stations' ways, from rest to rest, and past each event at its time. It sets off after the ``dwell``."""
    marks, keys = [np.zeros(1)], [np.unique([[0.0, 0.0], [dwell, 0.0]], axis=0)]
    for station, (begin, end) in zip(stations, pairwise([dwell, *times.tolist()]), strict=True):
        way = station.way.times[1:] if station.way.times[-1] > 0 else np.ones(1)
        marks.append(marks[-1][-1] + _lengths(station.way))
        own = np.column_stack([begin + (end - begin) * way / way[-1], marks[-1]])
        keys.append(own if station.is_tracked else own[-1:])
    corners = Route(
        np.concatenate(marks), np.vstack([stations[0].way.postures[:1], *(one.way.postures[1:] for one in stations)])
    )
    table = np.vstack(keys)
    dense = np.union1d(np.linspace(np.append(0.0, times[:-1]), times, JobSettings.seed_points + 1), table[:, 0])
    return Route(dense, corners.at(Route(table[:, 0], table[:, 1:]).at(dense, smooth=True)[:, 0]))


def retimed(problem: Problem, fastest: Fastest, times: Array) -> Array:
    """The events' times if each instant of the motion were hurried until it rides one of its limits.

    A speed grows in proportion to the pace, an acceleration with its square, and a jerk with its cube.
    """
    mesh, limits, dynamics = fastest.mesh, problem.joint_limits, Dynamics(problem.robot)
    spans, count = np.diff(times, prepend=0.0), JobSettings.strain_samples
    samples = (times[:, None] - spans[:, None] * (np.arange(count) + 0.5) / count).ravel()
    pace = mesh.duration / fastest.duration
    states = mesh.states(fastest.points, pace * samples, 4) * pace ** np.arange(4)[:, None, None]
    holding = dynamics.efforts(states[0], 0 * states[0], 0 * states[0])
    moving = dynamics.efforts(*states[:3]) - holding
    by_effort = np.abs(moving) / np.maximum(limits.effort - np.sign(moving) * holding, 1e-9) * problem.robot.powered
    shares = [
        np.abs(states[1]) / top_speeds(limits),
        np.sqrt(np.maximum(np.abs(states[2]) / limits.acceleration, by_effort)),
        np.cbrt(np.abs(states[3]) / limits.jerk),
    ]
    if others := rate_limits(problem):
        shares.append(np.abs(rate_shares(problem.robot, others, states)))
    strains = np.hstack(shares).max(axis=1).clip(max=1.0).reshape(len(times), count).mean(axis=1)
    return np.maximum(spans * strains / max(strains.max(), 1e-9), problem.step).cumsum()


def _lengths(way: Route) -> Array:
    """To each corner but the first. They rise strictly, even if the robot stays."""
    return (np.abs(np.diff(way.postures, axis=0)).max(axis=1) + 1e-9).cumsum()


def _passing_times(job: Problem, stations: Sequence[Station]) -> Array:
    """From rest to rest, with no stop between. A way from rest takes about half the time of one twice as long."""
    origin, ways = stations[0].way.postures[0], [one.way.postures for one in stations]
    travel = np.array([np.abs(np.diff(way, axis=0)).sum(axis=0) for way in ways])
    done, whole = travel.cumsum(axis=0)[:-1], travel.sum(axis=0)
    early = np.array([least_time(job, origin, 2 * part) * JobSettings.half_way for part in done])
    late = np.array([least_time(job, origin, 2 * (whole - part)) * JobSettings.half_way for part in done])
    total = least_time(job, origin, whole)
    spans = np.diff(np.where(early <= late, early, total - late), prepend=0.0, append=total)
    return np.maximum(spans, np.maximum((travel / top_speeds(job.joint_limits)).max(axis=1), job.step))


def _ramps(job: Problem, station: Station, rests: Sequence[bool]) -> float:
    """The seconds that a path needs to come to its speed and to rest, at those of its ends where it rests."""
    limits, (times, postures) = job.joint_limits, station.way
    rates = np.abs(np.diff(postures, axis=0) / np.diff(times)[:, None])[[0, -1]].max(axis=0) * station.is_tracked
    needs = np.max([rates / limits.acceleration, np.sqrt(rates / limits.jerk)], axis=1) * JobSettings.ramp_factors
    return sum(rests) * max(*needs.tolist(), JobSettings.ramp_steps * job.step)
