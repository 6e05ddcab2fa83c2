"""Why a task of a job was missed, and at which event."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.what_if import Errors
from prioc_ros.planning.explanation.inquiry import Inquiry
from prioc_ros.planning.explanation.miss import Miss
from prioc_ros.planning.explanation.obstructions import Obstruction, obstructions
from prioc_ros.planning.explanation.remedies import Change, Limit, touched_limits
from prioc_ros.planning.explanation.trials import Search, Trials
from prioc_ros.planning.jobs import what_if
from prioc_ros.planning.jobs.pins import at_hand
from prioc_ros.problem import Problem
from prioc_ros.problem.legs import decides_hold, grasp_tasks, in_words, worst_instant
from prioc_ros.tasks import Task
from prioc_ros.tasks.path import has_speed

_RATES = ("velocity", "acceleration", "jerk", "speed", "effort_rate")


class JobTrials(Trials):
    @cached_property
    def touched_limits(self) -> list[Limit]:
        """Where the planner chooses every time, a limit on a rate costs only time."""
        limits = touched_limits(self.problem, self.plan.trajectory)
        return [one for one in limits if one.name not in _RATES or _more_time(self.problem, 1.0)]

    def miss(self, task: int, change: Change, search: Search) -> Miss:
        """A lower task of a grasp stays, since it gives way only to reach a higher one."""
        job, above = self.problem, self.down_to(task)
        grasps = grasp_tasks(job)
        lower = {at for at, one in enumerate(job.tasks) if one.name in grasps and at not in above}
        kept = change.tasks | (lower if search.by != "reach" else set())
        # A job takes no warm start, so a search near the plan is the same trial as a fresh one.
        return super().miss(task, change._replace(tasks=kept), Search(search.by))

    def _solve(self, problem: Problem, search: Search) -> Errors:
        if search.by == "reach" and problem.search == "local":
            problem = replace(problem, search="global")
        problem = problem.with_tasks([*self._grasps_lost_in(problem), *problem.tasks], problem.duration)
        with suppress(NoSafeMotionError):
            return (what_if.by_motion if search.by == "motion" else what_if.by_stations)(problem)
        return {}

    def _grasps_lost_in(self, changed: Problem) -> list[Task]:
        """Without its tasks, a grasp is still at an object that the others have to do with."""
        job, kept, found = self.problem, {task.name for task in changed.tasks}, list[Task]()
        named = {name for task in changed.tasks for name in task.named_frames}
        for index, event in enumerate(job.events):
            if not (event.attach and event.attach.object in named):
                continue
            if any(task.name not in kept for task in decides_hold(job, index)):
                time = self.plan.events[event.name]
                leg = next((leg for leg in self.legs if leg.begin < time <= leg.end), self.legs[0])
                posture = self.plan.trajectory.sample(time).position
                task = at_hand(leg.problem.obstacles, event.attach, leg.problem.robot, posture)
                found.append(replace(task, name=f" {event.name}", at=event.name))
        return found


class JobInquiry(Inquiry):
    def __init__(self, trials: JobTrials, task: int) -> None:
        self._leg, self._time = worst_instant(trials.legs, trials.problem.tasks[task].name)
        super().__init__(trials, task)
        self.causes.where = in_words(trials.problem, trials.plan, self._leg.begin + self._time)

    @cached_property
    def _window(self) -> tuple[float, float]:
        return self._time, self._time

    def _is_missed_at_start(self) -> bool:
        return self._leg.begin + self._time == 0 and self._problem.tasks[self._task].instants[0] in (0, "start")

    def _try_reach(self) -> None:
        """The stations of a robot that stands keep their balance, so they cannot show what lies beyond its reach."""
        if not self._problem.contacts:
            super()._try_reach()

    def _obstructions(self) -> list[Obstruction]:
        leg = self._leg
        return obstructions(leg.problem, leg.trajectory, self._window) if leg.problem.clearances else []

    def _with_more_time(self, factor: float) -> str | None:
        is_too_long = factor * self._trials.plan.trajectory.duration > self._problem.longest_duration
        changes = _more_time(self._problem, factor)
        return None if is_too_long or not changes else f"with {' and '.join(changes)}"


def _more_time(job: Problem, factor: float) -> list[str]:
    """What would give it so much more, in words."""
    has_times = job.duration or any(event.time for event in job.events) or any(task.latest_time for task in job.tasks)
    has_paths = any(map(has_speed, job.tasks))
    return [f"all times multiplied by {factor:g}"] * bool(has_times) + [f"speeds divided by {factor:g}"] * has_paths
