"""What all kinds of task share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache, partial
from itertools import accumulate
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import Robot
from prioc_ros.tasks.instants import Instant, instant, seconds, span
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.term import Term

SMALLEST_TOLERANCE = 1e-7
_OPTIONS: dict[str, Callable[..., object]] = {
    "tolerance": partial(validation.number, least=SMALLEST_TOLERANCE),
    "angle_tolerance": partial(validation.number, least=SMALLEST_TOLERANCE, most=math.pi),
    "within": partial(validation.number, least=0.0),
    "within_angle": partial(validation.number, least=0.0, most=math.pi),
    "at": instant,
    "during": span,
    "same_level": validation.flag,
    "required": validation.flag,
}

KINDS: dict[frozenset[str], type["Task"]] = {}
"""The kind that each combination of goal keys selects in a problem file."""


@dataclass(frozen=True)
class Task(ABC):
    """Something to achieve. Its fields are its keys in a problem file.

    An error of ``tolerance`` or less counts as reached, and lower tasks never add more than that to the error.
    ``within`` is room that is as good as the goal itself, and that lower tasks do get to use. Both are in metres;
    ``angle_tolerance`` and ``within_angle`` are the same in radians.

    The task counts ``at`` one time, ``during`` a window, or else at the end. A time is in seconds, or is ``"start"``,
    ``"end"`` or an event's name. With ``same_level`` it shares the level of the task before it. If a ``required`` task
    is missed there is no plan.
    """

    name: str
    _: KW_ONLY
    tolerance: float = 1e-4
    angle_tolerance: float = 1e-3
    within: float = 0.0
    within_angle: float = 0.0
    at: Instant | None = None
    during: Sequence[Instant] | None = None
    same_level: bool = False
    required: bool = False

    goal_keys: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Each combination of keys that selects this kind in a problem file."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        KINDS.update({frozenset(keys): cls for keys in vars(cls).get("goal_keys", ())})

    def __post_init__(self) -> None:
        validation.settle(self, "name", validation.text)
        validation.settle_changed(self, Task, _OPTIONS)
        if self.at is not None and self.during is not None:
            raise InputError("give either at or during, not both", "at")

    @classmethod
    def from_keys(cls, given: dict[str, Any]) -> "Task":
        return validation.record(given, "", cls)

    @abstractmethod
    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        """What the controller tracks. Raises InputError if the robot lacks something that the task names."""

    @abstractmethod
    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        """What the planner minimizes, for a motion from the posture ``start``: at most a distance and an angle."""

    @property
    def alternatives(self) -> Sequence["Task"]:
        """The tasks of which one has to be met."""
        return (self,)

    @property
    def named_frames(self) -> Sequence[str]:
        """The frames that it names, which may be obstacles'."""
        return ()

    @property
    def needs_job(self) -> bool:
        """Whether it leaves a choice to the planner, so that only the default one can take it."""
        return False

    @property
    def instants(self) -> tuple[Instant, Instant]:
        """The first and the last at which the task counts."""
        if self.during is not None:
            return self.during[0], self.during[1]
        if self.at is not None:
            return self.at, self.at
        return ("end", "end") if self.window is None else self.window

    def with_window(self, first: Instant, last: Instant) -> "Task":
        """The same goal at other times, which are not checked."""
        twin, is_once = copy(self), first == last
        vars(twin).update(at=last if is_once else None, during=None if is_once else (first, last))
        return twin

    @property
    def window(self) -> tuple[float, float] | None:
        """The first and the last time at which the task counts, or None if it counts only at the end.

        The last is infinite if the task lasts until the end. An event's time is known only in a plan: see `legs_of`.
        """
        if self.during is None and self.at is None:
            return None
        first, last = self.during or (self.at or 0.0,) * 2
        first, last = seconds(first, 0.0 if self.during else math.inf), seconds(last)
        return None if first == math.inf else (first, last)

    def window_in(self, duration: float) -> tuple[float, float]:
        """The first and the last time at which the task counts in a plan of this duration."""
        first, last = self.window or (duration, duration)
        return first, max(first, duration) if last == math.inf else last

    @property
    def latest_time(self) -> float:
        """The last time that the task gives in seconds, which a chosen duration has to include."""
        return self.window_in(0.0)[1]

    def check(self, robot: Robot, start: Array, duration: float) -> tuple[Term, ...]:
        """Its `terms`. Raises InputError unless the task makes sense in a motion of this robot."""
        if (last := self.window_in(duration)[1]) > duration * (1 + 1e-12):
            key = "at" if self.at is not None else "during" if self.during is not None else "path"
            raise InputError(f"{last:g} s is after the end of the motion, at {duration:g} s", key)
        terms = self.terms(robot, start)
        if not (angular := {term.angular for term in terms}):
            raise InputError(f"the terms of {type(self).__name__} are empty. A task needs at least one")
        if self.within and False not in angular:
            raise InputError("this task has no distance. Did you mean 'within_angle'?", "within")
        if self.within_angle and True not in angular:
            raise InputError("this task has no angle. Did you mean 'within'?", "within_angle")
        return terms

    def distance_term(self, measure: Measure, target: ArrayLike, **options: Any) -> Term:
        """A term in metres, with this task's tolerance and room."""
        return Term(measure, frozen(target), self.tolerance, self.within, **options)

    def angle_term(self, measure: Measure, target: ArrayLike, **options: Any) -> Term:
        """A term in radians, with this task's tolerance and room."""
        return Term(measure, frozen(target), self.angle_tolerance, self.within_angle, angular=True, **options)

    def one_of(self, *names: str) -> str:
        """The one field among ``names`` that is set."""
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(f"give exactly one of: {', '.join(names)}")
        return given[0]


def task_from_mapping(entry: object) -> Task:
    """The task that an entry of a problem file describes."""
    given = validation.keys(entry, _keys_of(*KINDS.values()))
    goal = frozenset(key for keys in KINDS for key in keys if key in given)
    if "any_of" in goal:
        return KINDS[frozenset(["any_of"])].from_keys(given)
    if goal not in KINDS:
        choices = ", ".join(" with ".join(keys) for kind in dict.fromkeys(KINDS.values()) for keys in kind.goal_keys)
        cause = f"{' with '.join(sorted(goal))} is not a goal" if goal else "the task has no goal"
        raise InputError(f"{cause}. Give one of: {choices}. To combine goals, use two tasks and same_level")
    for key in given.keys() - _keys_of(KINDS[goal]):
        raise InputError(f"this key does not apply to a goal of {' with '.join(sorted(goal))}", key)
    return KINDS[goal].from_keys(given)


@cache
def _keys_of(*kinds: type[Task]) -> dict[str, None]:
    return {field.name: None for kind in kinds for field in fields(kind)}


def is_built_in(kind: type[Task]) -> bool:
    """Whether it is one of this package's, and not a user's own."""
    return kind.__module__.startswith("prioc_ros.")


def level_of_each(tasks: Sequence[Task]) -> list[int]:
    """Each task's level, counted from 0."""
    if tasks and tasks[0].same_level:
        raise InputError("the first task has no task before it to share a level with", "tasks[0].same_level")
    return list(accumulate([not task.same_level for task in tasks], initial=-1))[1:]


def only(tasks: Sequence[Task], kept: Container[int]) -> list[Task]:
    """The tasks with these indices, still on their levels."""
    chosen, previous = [], -1
    for index, (task, level) in enumerate(zip(tasks, level_of_each(tasks), strict=True)):
        if index in kept:
            if task.same_level != (level == previous):
                vars(task := copy(task))["same_level"] = level == previous
            chosen.append(task)
            previous = level
    return chosen


def measures_by_level(tasks: Sequence[Task], robot: Robot) -> tuple[tuple[Measure, ...], ...]:
    """All that the controller needs to know of the tasks, highest priority first."""
    levels: dict[int, list[Measure]] = {}
    for index, (task, level) in enumerate(zip(tasks, level_of_each(tasks), strict=True)):
        with under_key(f"tasks[{index}]"):
            levels.setdefault(level, []).extend(task.measures(robot))
    return tuple(map(tuple, levels.values()))
