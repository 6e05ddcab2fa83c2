"""Where a lower task reaches across events to cost a higher one: through the time that it takes, or what it puts down.

No single station or leg sees that. So the job is planned again with room for the lower tasks, which is then taken
back level by level, as far as that costs no higher one anything.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import OutOfTimeError
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.legs import decides_hold, grasp_tasks
from prioc_ros.problem.results import beats
from prioc_ros.tasks import level_of_each

Rooms = dict[int, tuple[float, float]]
"""By a task's number, the metres and the radians that are added to its ``within``."""


def with_lower_tasks_giving_way(job: Problem, plan_for: Callable[[Problem], Plan]) -> Plan:
    """``plan_for`` plans a variant of the job, and gives the results of the job itself."""
    search = _Search(job, plan_for)
    levels = search.levels
    missed = sorted({level for level, result in zip(levels, search.best.tasks, strict=False) if not result.reached})
    try:
        for level in missed[: JobSettings.doubted_levels]:
            if (suspects := _suspects(job, levels, level)) and search.frees(suspects, level):
                for own, places in groupby(suspects, key=levels.__getitem__):
                    search.take_back(list(places), own)
                break
    except OutOfTimeError:
        return replace(search.best, converged=False)
    return search.best


class _Search:
    def __init__(self, job: Problem, plan_for: Callable[[Problem], Plan]) -> None:
        self._job, self._plan_for, self._rooms = job, plan_for, Rooms()
        self.best = plan_for(job)
        self.levels = level_of_each(job.tasks)[: len(self.best.tasks)]

    def frees(self, places: Sequence[int], level: int) -> bool:
        """Gives these tasks all the room there is, if the levels down to this one gain by it."""
        rooms = dict.fromkeys(places, (JobSettings.all_room, math.pi))
        if gains := (plan := self._tried(rooms)) is not None and self._beats(plan, self.best, level):
            self.best, self._rooms = plan or self.best, rooms
        return gains

    def take_back(self, places: Sequence[int], level: int) -> None:
        """The room of one level: all of it, or by bisection as much as can be."""
        errors = {at: (self.best.tasks[at].error, self.best.tasks[at].angle_error or 0.0) for at in places}
        too_little, enough = 0.0, 1.0
        for step in range(JobSettings.room_bisections + 1):
            share = (too_little + enough) / 2 if step else 0.0
            rooms = self._rooms | {at: (share * far, share * turned) for at, (far, turned) in errors.items()}
            if (plan := self._tried(rooms)) is None or self._beats(self.best, plan, level):
                too_little = share
                continue
            self.best, self._rooms, enough = plan, rooms, share
            if not step:
                return

    def _tried(self, rooms: Rooms) -> Plan | None:
        tasks = list(self._job.tasks)
        for at, (far, turned) in rooms.items():
            own = tasks[at]
            tasks[at] = replace(own, within=own.within + far, within_angle=min(own.within_angle + turned, math.pi))
        try:
            return self._plan_for(self._job.with_tasks(tasks, self._job.duration))
        except NoSafeMotionError:
            return None

    def _beats(self, plan: Plan, rival: Plan, level: int) -> bool:
        """On the levels down to this one."""
        return beats(self._job.tasks[: sum(own <= level for own in self.levels)], plan.tasks, rival.tasks)


def _suspects(job: Problem, levels: Sequence[int], level: int) -> list[int]:
    """The lower tasks that may cost this level something. A grasp's have their own way to give: see `regrasp`."""
    timeline, events = job.timeline, list(enumerate(job.events))
    own = [task for task, other in zip(job.tasks, levels, strict=False) if other == level]
    last = max((at for at, _ in events if any(timeline.counts_at(task, at) for task in own)), default=timeline.last)
    grasps = grasp_tasks(job)
    placings = {task.name for at, event in events[:last] if event.detach for task in decides_hold(job, at)}
    has_times = any(event.time for event in timeline.events) or any(task.latest_time for task in job.tasks)
    lower = ((at, job.tasks[at].name) for at, other in enumerate(levels) if other > level)
    return [at for at, name in lower if name not in grasps and (has_times or name in placings)]
