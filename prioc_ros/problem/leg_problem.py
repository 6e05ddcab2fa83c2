"""A part of a job as an ordinary problem."""

from collections.abc import Callable, Container, Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, cast

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.cloud import Points
from prioc_ros.problem.foothold import Foothold, footholds_from
from prioc_ros.problem.objects import with_objects
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.scene import Scene
from prioc_ros.problem.timeline import START
from prioc_ros.problem.trajectory import SHORTEST_STEP
from prioc_ros.robot import JointLimits
from prioc_ros.tasks import PathTask, PostureTask, Task, Term
from prioc_ros.tasks.instants import Instant
from prioc_ros.tasks.task import only

Choices = Mapping[str, int]
"""By a task's name, which of its alternatives counts. The first does for a task that is left out."""


@dataclass(frozen=True)
class LegProblem(Problem):
    """The ``job`` from a rest at its time ``begin`` on, with a clock that reads 0 then. Make one with `leg_problem`.

    If its motion ``is_given``, a collision at its start is left for the check to find.
    """

    _: KW_ONLY
    job: Problem
    begin: float
    is_given: bool
    waited: float
    """The seconds of the wait that is over by ``begin``."""
    own_footholds: tuple[Foothold, ...] = field(default=(), compare=False)

    @property
    def is_job(self) -> bool:
        return False

    def timed(
        self, choices: Choices, times: Mapping[int, float], duration: float, without: Container[int] = ()
    ) -> Problem:
        """For this ``duration``, with the tasks that count by then, ``without`` those of these numbers.

        ``times`` has those of the events by index, on the job's clock. The others are still to come.
        """
        chosen, timeline, kept = chosen_tasks(self.job, choices), self.job.timeline, set()
        end = self.begin + duration

        def seconds(time: Instant) -> float:
            index = timeline.index(time) if isinstance(time, str) else None
            return float(time) if index is None else 0.0 if index == START else times.get(index, np.inf)

        def on_own_clock(time: float) -> float:
            """What is at the end must be exactly there."""
            return duration if abs(time - end) < SHORTEST_STEP else time - self.begin

        for place, task in enumerate(chosen):
            first, last = map(seconds, task.instants)
            if task.instants[1] == "end" and task.instants[0] != "end":
                last = np.inf
            first, last = on_own_clock(min(first, last)), on_own_clock(last)
            if first == last:
                counts = (last > SHORTEST_STEP or not self.begin) and last <= duration + SHORTEST_STEP
            else:
                # A window that begins at the end counts there. A path's pace is not known yet.
                counts = last > SHORTEST_STEP and (first < duration or (first == duration and not task.needs_job))
            if not counts or place in without:
                continue
            kept.add(place)
            window = max(first, 0.0), min(last, duration)
            if isinstance(task, PathTask) and task.speed:
                before = timeline.index(task.instants[0]) or 0
                wait = 0.0 if before == START else timeline.events[before].wait or 0.0
                rests = timeline.rests_at(before), timeline.rests_at(before + 1)
                until = on_own_clock(seconds(task.instants[1]))
                chosen[place] = task.ramped(first + wait, until, rests)
            else:
                chosen[place] = task.with_window(min(window), window[1])
        leg = self.with_tasks(only(chosen, kept) or self.tasks, duration)
        if not self.contacts:
            return leg
        past = [index for index, time in times.items() if time <= self.begin + SHORTEST_STEP]

        def change(time: Instant) -> float:
            """One at the leg's own event takes effect once the wait is over. Earlier ones are long done."""
            if (index := timeline.index(time)) is None:
                return seconds(time)
            return self.begin + index - max(past) if index in past else times.get(index, np.inf)

        own = tuple(footholds_from(self.job.footholds, self.begin, end, change, self.robot, self.start_state.position))
        vars(leg)["own_footholds"] = own
        return leg.with_footholds(own)

    def _set_footholds(self) -> None:
        """They are the job's, until the leg is `timed`."""
        vars(self).update(footholds=self.own_footholds or self.job.footholds, contact_scales=self.job.contact_scales)

    def _add_objects(self) -> None:
        names = self.job.objects
        vars(self).update(objects=names, robot=with_objects(self.robot, self.obstacles, names, self.job.robot))

    def _check_tasks(self) -> None:
        """They are the job's."""

    def _check_goals(self) -> None:
        """They are the job's."""

    def _terms_of(self, task: Task) -> tuple[Term, ...]:
        """Goals are counted from the job's start, and the times of waypoints are on its clock."""
        terms = task.terms(self.robot, self.job.start_state.position)
        if not self.begin or (isinstance(task, PathTask) and task.speed):
            return terms
        return tuple(
            term if term.target_times is None else replace(term, target_times=frozen(term.target_times - self.begin))
            for term in terms
        )

    def _kept_limits(self) -> JointLimits:
        return self.job.joint_limits

    def _kept_clearances(self, scene: Scene) -> Clearance:
        try:
            return super()._kept_clearances(scene)
        except InputError:
            if not self.is_given:
                raise
            return Clearance(scene, scene.clearances, scene.meshes_decide)


def leg_problem(
    job: Problem,
    obstacles: Sequence[Obstacle],
    posture: Array | None,
    begin: float = 0.0,
    is_given: bool = False,
    waited: float = 0.0,
    between: tuple[int, int] | None = None,
) -> LegProblem:
    """From rest in this ``posture`` or, with none, from the job's start. Its one task asks for nothing.

    Its contacts are those from just after one event up to another, if it lies ``between`` two.
    """
    keys: dict[str, Any] = {key.name: getattr(job, key.name) for key in fields(Problem) if key.init}
    if posture is not None:
        keys |= {"start": posture, "start_velocity": {}, "start_acceleration": {}}
    start = job.start_state.position if posture is None else posture
    offset = {job.robot.joint_names[-1]: float(start[-1] - job.start_state.position[-1])}
    idle = PostureTask(unused_name(job, "idle"), offset, from_start=True, at=0.0)
    keys |= {"obstacles": [one.counted_from(begin) for one in obstacles], "events": (), "duration": None}
    keys["tasks"] = [idle]
    if between and job.contacts:
        first, last = between[0], max(between[1], between[0] + 0.5)
        index = cast(Callable[[Instant], float], job.timeline.index)
        keys["own_footholds"] = tuple(footholds_from(job.footholds, first, last, index, job.robot, None))
    return LegProblem(**keys, job=job, begin=begin, is_given=is_given, waited=waited)


def unused_name(job: Problem, name: str) -> str:
    """For a task that the job does not have."""
    return name if all(task.name != name for task in job.tasks) else unused_name(job, f"{name}_")


def chosen_task(task: Task, choice: int, same_level: bool) -> Task:
    if (one := task.alternatives[choice]).same_level != same_level:
        vars(one := copy(one))["same_level"] = same_level
    return one


def chosen_tasks(job: Problem, choices: Choices) -> list[Task]:
    return [chosen_task(task, choices.get(task.name, 0), task.same_level) for task in job.tasks]


def speed_path(job: Problem, choices: Choices, event: int) -> PathTask | None:
    """The highest path with a speed that ends at this event."""
    for task in job.tasks:
        path = task.alternatives[choices.get(task.name, 0)]
        if isinstance(path, PathTask) and path.speed and job.timeline.index(path.instants[1]) == event:
            return path
    return None


def first_obstacles(job: Problem) -> tuple[Obstacle, ...]:
    """Clouds are without the points that showed the robot at the start."""
    if job.clearances is None or not job.events:
        return tuple(job.obstacles)
    solids = job.clearances.scene.solids[job.clearances.scene.link_count :]
    return tuple(
        replace(one, shape=Points(solid.cloud.points, one.shape.radius))
        if isinstance(one.shape, Points) and 0 < len(solid.cloud.points) < len(one.shape.points)
        else one
        for one, solid in zip(job.obstacles, solids, strict=True)
    )
