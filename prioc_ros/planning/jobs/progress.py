"""One pass over a job: its tour, and then its legs in turn."""

from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.planning.default.last_resorts import refusal
from prioc_ros.planning.default.planner import refuse_unsafe_start
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.jobs.branching import best_tour
from prioc_ros.planning.jobs.first_stage import first_stage
from prioc_ros.planning.jobs.leg_brief import LegBrief
from prioc_ros.planning.jobs.leg_motion import leg_motion
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import Stage
from prioc_ros.planning.jobs.timetable import joined, waiting, with_points_at
from prioc_ros.planning.jobs.tour import Station
from prioc_ros.problem import Plan, Problem, Trajectory, Violation, check_trajectory
from prioc_ros.problem.leg_problem import first_obstacles, leg_problem
from prioc_ros.problem.objects import after
from prioc_ros.problem.plan import TaskResult
from prioc_ros.problem.timeline import START


class Progress:
    """The job as far as it is planned."""

    def __init__(self, job: Problem, trace: Trace) -> None:
        self._obstacles, self._parts, self._times = first_obstacles(job), list[Trajectory](), list[float]()
        stage = first_stage(job, self._obstacles)
        self._job, self._trace, self._timeline, self._guide = stage.job, trace, job.timeline, stage.guide
        self._leg, self._converged = leg_problem(stage.job, self._obstacles, None, between=(START, START)), True
        self._tour = best_tour(stage, START, {}, trace)
        self._ahead, self._put_off_last = self._tour.stations, START

    def to_the_end(self) -> Plan:
        """Of its results, the plan has only the choices."""
        while self._ahead:
            if self._timeline.events[self._ahead[0].event].time == 0:
                posture, times = self._ahead[0].posture, [0.0]
            else:
                posture, times = self._move()
            self._times += times
            station, self._ahead = self._ahead[len(times) - 1], self._ahead[len(times) :]
            self._rest(station, posture)
        return self._plan()

    def _move(self) -> tuple[Array, list[float]]:
        """The next leg. Returns the posture that it ends in, and the times of its events."""
        leg, brief = self._leg, LegBrief(self._leg, self._tour, self._ahead, self._trace)
        event = brief.stations[-1].event
        try:
            motion, times = leg_motion(brief)
            if not brief.schedule.is_fixed and self._hit(event, motion.trajectory.positions[-1], leg.begin + times[-1]):
                brief.least = max(brief.least, brief.last_passing)
                motion, times = leg_motion(brief)
        except NoSafeMotionError as error:
            name = self._timeline.events[event].name
            if error.violation:
                raise refusal(replace(error.violation, time=error.violation.time + leg.begin), name) from None
            raise NoSafeMotionError(f"{error}, on the way to the event {name!r}") from None
        if brief.last_named <= 0 and self._put_off(brief.dwell(times)):
            return self._move()
        self._parts.append(with_points_at(leg, motion.trajectory, times[:-1]).counted_from(-leg.begin))
        self._converged &= motion.converged
        return motion.trajectory.positions[-1], (times + leg.begin).tolist()

    def _put_off(self, seconds: float) -> bool:
        """The last event, at which the robot rests, so that a path need not wait after it. Says whether it could."""
        leg, index = self._leg, len(self._times) - 1
        if not seconds or index == self._put_off_last or self._job.contacts:
            return False
        event, longer = self._timeline.events[index], waiting(leg, seconds)
        if event.time is not None or event.changes_hold or check_trajectory(longer, leg.lasting(seconds)):
            return False
        self._parts.append(longer.counted_from(-leg.begin))
        self._times[-1], self._put_off_last = self._times[-1] + seconds, index
        posture, begin = leg.start_state.position, leg.begin + seconds
        self._leg = leg_problem(self._job, self._obstacles, posture, begin, waited=leg.waited, between=(index, index))
        return True

    def _hit(self, event: int, posture: Array, time: float) -> Violation | None:
        """By an obstacle that moves, in the wait at this event."""
        happening = self._timeline.events[event]
        if not (happening.wait and any(one.motion for one in self._obstacles)):
            return None
        obstacles = after(happening, self._obstacles, self._job.robot, posture)
        resting = leg_problem(self._job, obstacles, posture, time, is_given=True, between=(event, event))
        violations = check_trajectory(waiting(resting, happening.wait), resting.lasting(happening.wait))
        return next((replace(one, time=one.time + time) for one in violations if one.kind == "clearance"), None)

    def _rest(self, station: Station, posture: Array) -> None:
        job, event, time = self._job, self._timeline.events[station.event], self._times[-1]
        if not event.rests:
            return
        if hit := self._hit(station.event, posture, time):
            raise NoSafeMotionError(f"no safe plan: in the wait at {event.name!r}, {hit}")
        self._obstacles, wait = after(event, self._obstacles, job.robot, posture), event.wait or 0.0
        here = station.event, station.event
        try:
            self._leg = leg_problem(job, self._obstacles, posture, time + wait, waited=wait, between=here)
        except InputError as error:
            raise NoSafeMotionError(f"no safe plan: after the event {event.name!r}, {error.cause}") from None
        refuse_unsafe_start(self._leg, f"after the event {event.name!r}")
        if wait:
            self._parts.append(waiting(self._leg, wait).counted_from(-time))
        if self._ahead and np.abs(posture - station.posture).max() > JobSettings.strayed:
            counted = range(START, station.event + 1)
            made = {
                task.name: self._tour.choices[task.name]
                for task in job.tasks
                if task.name in self._tour.choices and any(self._timeline.counts_at(task, at) for at in counted)
            }
            stage = Stage(job, self._obstacles, posture, station.event, self._guide)
            self._tour = best_tour(stage, station.event, made, self._trace)
            self._ahead = self._tour.stations

    def _plan(self) -> Plan:
        job, choices = self._job, self._tour.choices
        events = {event.name: time for event, time in zip(job.events, self._times, strict=False)}
        chosen = tuple(TaskResult(task.name, 0.0, True, choice=choices.get(task.name, 0)) for task in job.tasks)
        return Plan(joined(self._parts, self._leg), chosen, self._converged, (), 0, 0.0, events=events)
