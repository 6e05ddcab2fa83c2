"""A plan as something to show or to measure: where each thing is, and when each task counts."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.contact_efforts import planned_efforts
from prioc_ros.problem.leg_problem import Choices, chosen_tasks
from prioc_ros.problem.legs import choices_of, event_points, legs_of
from prioc_ros.problem.objects import after, with_objects
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.problem.plan import Plan
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import SHORTEST_STEP, Trajectory
from prioc_ros.robot import Kinematics, Robot
from prioc_ros.tasks import PathTask, Task
from prioc_ros.tasks.instants import seconds


class Stage(NamedTuple):
    """From the time ``begin`` on, the ``obstacles`` lie or are held like this, and the ``robot`` has their frames."""

    begin: float
    robot: Robot
    obstacles: tuple[Obstacle, ...]


class Passage(NamedTuple):
    """When an event begins, and when its wait is over."""

    name: str
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class Playback:
    """Its ``tasks`` are the chosen alternatives, with the plan's seconds in place of events' names.

    A new stage begins at each event that attaches or detaches. Times are given in rising order.
    """

    problem: Problem
    trajectory: Trajectory
    tasks: tuple[Task, ...]
    events: tuple[Passage, ...]
    stages: tuple[Stage, ...]
    choices: Choices

    @classmethod
    def of(cls, problem: Problem, plan: Plan | Trajectory) -> "Playback":
        """Raises InputError if the plan lacks what a job needs, as a bare trajectory does."""
        stages = [Stage(0.0, problem.robot, tuple(problem.obstacles))]
        if isinstance(plan, Trajectory):
            problem.refuse_job("a trajectory alone does not say when its tasks count. Give the plan")
            return cls(problem, plan, tuple(problem.tasks), (), tuple(stages), {})
        whole, events = plan.trajectory, []
        for event, point in zip(problem.events, event_points(problem, plan), strict=True):
            begin = whole.times.item(point)
            events.append(Passage(event.name, begin, min(begin + (event.wait or 0.0), whole.duration)))
            if event.changes_hold:
                obstacles = after(event, stages[-1].obstacles, problem.robot, whole.positions[point])
                robot = with_objects(problem.robot, obstacles, problem.objects, problem.robot)
                stages.append(Stage(begin, robot, obstacles))
        tasks = _timed_tasks(problem, plan, events) if problem.is_job else problem.tasks
        return cls(problem, whole, tuple(tasks), tuple(events), tuple(stages), choices_of(problem, plan))

    @cached_property
    def carried(self) -> list[int]:
        """The indices of the obstacles that are held at some time."""
        return sorted({at for stage in self.stages for at, one in enumerate(stage.obstacles) if one.held_by})

    def pursuit(self, task: Task) -> tuple[float, float]:
        """When the robot is on its way to a goal or keeps to it. Without events, that is all the time."""
        if not self.events:
            return 0.0, math.inf
        first, last = task.window_in(self.trajectory.duration)
        before = max((event.end for event in self.events if event.end < first - SHORTEST_STEP), default=0.0)
        return first if last > first else before, last

    def stage_at(self, time: float) -> Stage:
        return next(self.parts(np.array([time])))[0]

    def parts(self, times: Array) -> Iterator[tuple[Stage, slice]]:
        """Each stage that has some of the times, with their rows."""
        cuts = np.searchsorted(times, [stage.begin - SHORTEST_STEP for stage in self.stages[1:]]).tolist()
        for stage, first, last in zip(self.stages, [0, *cuts], [*cuts, len(times)], strict=True):
            if last > first:
                yield stage, slice(first, last)

    def along(self, times: Array, positions: Array, rows_of: Callable[[Stage, Array, Kinematics], Array]) -> Array:
        """One row for each time, from ``rows_of(stage, times, kinematics)``."""
        return np.concatenate(
            [rows_of(stage, times[rows], stage.robot.kinematics(positions[rows])) for stage, rows in self.parts(times)]
        )

    def placements(self, name: str, times: Array, positions: Array) -> Array:
        """(times, 4, 4) for a frame of the robot or else an obstacle, with the robot at these ``positions``."""
        if name not in self.problem.robot.bare.tree.frames:
            for index in (at for at, one in enumerate(self.problem.obstacles) if one.name == name):
                return self.obstacle_placements(index, times, positions)
        return self.along(times, positions, lambda stage, _, moved: moved.placement(stage.robot.frame(name)))

    def obstacle_placements(self, index: int, times: Array, positions: Array) -> Array:
        """Its centre and its axes, wherever its motion or its holder has it."""

        def rows_of(stage: Stage, at: Array, kinematics: Kinematics) -> Array:
            one = stage.obstacles[index]
            placements = kinematics.placement(stage.robot.frame(one.held_by or stage.robot.root_link)) @ one.placement
            placements[:, :3, 3] += one.offsets_at(at)
            return placements

        return self.along(times, positions, rows_of)

    def efforts(self, times: Array) -> Array:
        """Those that the plan takes, with what the robot then carries."""
        parts, problem = [], copy(self.problem)
        for stage, rows in self.parts(times):
            vars(problem)["robot"] = stage.robot
            parts.append(planned_efforts(problem, self.trajectory, times[rows]))
        return np.concatenate(parts)

    def span(self, contact: Contact) -> tuple[float, float]:
        """Its first and its last second."""
        named: dict[float | str, float] = {event.name: event.begin for event in self.events}
        first, last = (named[one] if one in named else seconds(one) for one in contact.instants)
        return min(first, self.trajectory.duration), min(last, self.trajectory.duration)


def _timed_tasks(problem: Problem, plan: Plan, events: list[Passage]) -> list[Task]:
    times, tasks = {event.name: event.begin for event in events}, chosen_tasks(problem, choices_of(problem, plan))
    paced = {task.name for task in tasks if isinstance(task, PathTask) and task.speed}
    # Only its leg knows how such a path gathers speed.
    runs = {
        task.name: task.with_window(*(leg.begin + time for time in task.window_in(leg.trajectory.duration)))
        for leg in (legs_of(problem, plan) if paced else ())
        for task in leg.problem.tasks
        if task.name in paced
    }
    return [
        runs.get(task.name)
        or task.with_window(*(times.get(one, one) if isinstance(one, str) else one for one in task.instants))
        for task in tasks
    ]
