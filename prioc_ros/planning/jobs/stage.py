"""The cell as it is from one event that attaches or detaches to the next."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.constraints import constraints_of
from prioc_ros.planning.default.constraints.balance import Balance
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.constraints.constraint import violations_at
from prioc_ros.planning.default.driving import steering
from prioc_ros.planning.default.landing import with_wider_margins
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, goals_of
from prioc_ros.problem import Obstacle, Problem
from prioc_ros.problem.leg_problem import Choices, chosen_task, chosen_tasks, leg_problem
from prioc_ros.problem.objects import after
from prioc_ros.problem.timeline import START
from prioc_ros.robot import Robot
from prioc_ros.tasks import Task, level_of_each
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.path import PathTask

PASSING, RESTING = 0.5, 1.0
"""The times of a stage's problem, which lasts a second, that have the margins of a motion and of its end."""


class Wish(NamedTuple):
    """A ``goal`` of the job's task number ``place``. If it ``is_rigid``, no posture changes its error in this stage."""

    place: int
    goal: Goal
    is_rigid: bool


class Stage:
    """With the ``obstacles`` as they lie or are held, from rest in a ``posture`` or else from the job's start.

    Those that have a motion are left out, since no event has a time yet. Raises InputError if the posture collides.
    Where contacts change, a stage leads only from one ``event`` to the next, and the ``guide`` has by event a posture
    that suits their places.
    """

    def __init__(
        self,
        job: Problem,
        obstacles: tuple[Obstacle, ...],
        posture: Array | None,
        event: int = START,
        guide: Mapping[int, Array] | None = None,
    ) -> None:
        self.job, self.obstacles, self.timeline, self.guide = job, obstacles, job.timeline, guide or {}
        moving = [one.name for one in obstacles if one.motion]
        standing = [one.forgetting(moving) for one in obstacles if not one.motion] if moving else obstacles
        self.problem = leg_problem(job, standing, posture, between=(event, event + 1)).lasting(RESTING)
        self.constraints = constraints_of(self.problem)
        self.clearance = next((one for one in self.constraints if isinstance(one, Clearance)), None)
        self.paths = PathFinder(self.clearance) if self.clearance else None
        self.speeds, self.levels = top_speeds(job.joint_limits), level_of_each(job.tasks)
        self._counted: dict[int, list[int]] = {}
        self._settled: set[int] = set()
        """The tasks whose errors stay what they were at its beginning."""
        self._wishes: dict[tuple[tuple[int, int], ...], list[Wish]] = {}
        self._violations: dict[float, list[Goal]] = {}

    def after(self, event: int, posture: Array, choices: Choices, moves_on: bool = True) -> "Stage":
        """Once the event has happened in this posture. Unless it ``moves_on``, the contacts stay as they are there."""
        obstacles = after(self.timeline.events[event], self.obstacles, self.job.robot, posture)
        later = Stage(self.job, obstacles, posture, event if moves_on else event - 1, self.guide)
        tasks, robot = chosen_tasks(self.job, choices), later.problem.robot
        later._counted = self._counted
        later._settled = {at for at in self.counted(event) if is_rigid(tasks[at], robot)}
        return later

    def time_of(self, event: int) -> float:
        """That of its problem which has the margins for this event."""
        return RESTING if self.timeline.rests_at(event) else PASSING

    def counted(self, event: int) -> list[int]:
        """The numbers of the tasks that are sure to count at this event."""
        if event not in self._counted:
            tasks = enumerate(self.job.tasks)
            self._counted[event] = [place for place, task in tasks if self.timeline.counts_at(task, event)]
        return self._counted[event]

    def wishes(self, choices: Choices, *events: int) -> list[Wish]:
        """Those that count at one event, or from one to another. Tasks whose choice is still open are left out."""
        by_level: dict[int, list[tuple[int, int]]] = {}
        for place in sorted(set(self.counted(events[0])).intersection(self.counted(events[-1])) - self._settled):
            if (task := self.job.tasks[place]).name in choices or len(task.alternatives) == 1:
                by_level.setdefault(self.levels[place], []).append((place, choices.get(task.name, 0)))
        return [wish for chosen in by_level.values() for wish in self._level(tuple(chosen))]

    def wishes_at(self, choices: Choices, event: int) -> list[Wish]:
        """With each moving target where it is at this event. One that cannot be known yet is left out."""
        wishes, given = [], self.timeline.events[event].time
        for wish in self.wishes(choices, event):
            task = self.job.tasks[wish.place].alternatives[0]
            if not has_moving_target(wish.goal):
                wishes.append(wish)
            elif isinstance(task, PathTask) and task.speed:
                wishes.append(self.frozen(wish, 0.0 if self.timeline.index(task.instants[0]) == event else np.inf))
            elif given is not None or event == self.timeline.last:
                wishes.append(self.frozen(wish, np.inf if given is None else given))
        return wishes

    def frozen(self, wish: Wish, time: float) -> Wish:
        assert wish.goal.term is not None
        term = wish.goal.term.at(np.array([time]))
        return wish._replace(goal=wish.goal._replace(residual=term.for_solvers(self.problem.robot.tree), term=term))

    @property
    def spare_balance(self) -> list[Goal]:
        """The violation of wider margins, which a floating robot keeps where that costs no task anything."""
        return Balance(with_wider_margins(self.problem), {}).at_keyframe(RESTING)

    def violations(self, time: float) -> list[Goal]:
        """Of the constraints on a posture, other than its clearance."""
        if time not in self._violations:
            others = (one for one in self.constraints if one is not self.clearance)
            self._violations[time] = violations_at(others, time)
        return self._violations[time]

    def are_clear(self, postures: Array, time: float) -> Mask:
        """With the margin that a motion keeps at this time."""
        if self.clearance is None or not len(postures):
            return np.ones(len(postures), bool)
        return self.clearance.world.are_clear(postures, self.clearance.aims_at(time) - Settings.posture_room, time)

    def travel(self, origins: Array, ends: Array) -> Array:
        """(origins, ends): the seconds that the slowest joint needs. The others count a little, so none wanders."""
        times = np.abs(origins[:, None] - ends) / self.speeds
        if self.job.robot.is_differential:
            times[..., :3] = steering(self.job.joint_limits).times(origins[:, :3], ends[:, :3])[..., None]
        return times.max(axis=2) + times.mean(axis=2) / 3

    def _level(self, chosen: tuple[tuple[int, int], ...]) -> list[Wish]:
        if chosen not in self._wishes:
            tasks = [chosen_task(self.job.tasks[place], choice, bool(at)) for at, (place, choice) in enumerate(chosen)]
            problem, level = self.problem.with_tasks(tasks, RESTING), self.levels[chosen[0][0]]
            owners = [
                (place, task)
                for (place, _), task, terms in zip(chosen, tasks, problem.terms, strict=True)
                for _ in terms
            ]
            self._wishes[chosen] = [
                Wish(place, goal._replace(level=level, first=0.0, last=RESTING), is_rigid(task, problem.robot))
                for (place, task), goal in zip(owners, goals_of(problem), strict=True)
            ]
        return self._wishes[chosen]


def has_moving_target(goal: Goal) -> bool:
    return goal.term is not None and goal.term.target_times is not None


def is_rigid(task: Task, robot: Robot) -> bool:
    """Whether its frame and its reference are on one body, as a hand and what it holds are."""
    if not isinstance(task, FrameTask) or isinstance(task, PathTask) or task.frame not in robot.tree.frames:
        return False
    return robot.frame(task.frame).joint == robot.frame(task.relative_to or robot.root_link).joint


def positions_among(goals: Sequence[Goal]) -> int:
    """The more of them last on a way, the less choice there is in it."""
    return sum(goal.term is not None and not goal.term.angular for goal in goals)


def relaxed(goal: Goal, robot: Robot, postures: Array) -> Goal:
    """Where one of these postures misses it, only a larger error counts."""
    norm = float(goal.residual.norms(robot.tree.core, postures, np.zeros(len(postures))).max())
    return goal._replace(residual=goal.residual.beyond(norm)) if norm > goal.room else goal


def movable(wishes: Sequence[Wish]) -> list[Goal]:
    return [wish.goal for wish in wishes if not wish.is_rigid]
