"""What all kinds of task share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, ClassVar

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.term import Term

SMALLEST_TOLERANCE = 1e-7

_KINDS: dict[str, type["Task"]] = {}


@dataclass(frozen=True)
class Task(ABC):
    """Something to achieve. Its fields are its keys in a problem file.

    An error of ``tolerance`` or less counts as reached, and lower tasks never add more than that to the error.
    """

    name: str
    _: KW_ONLY
    tolerance: float = 1e-4

    goal_key: ClassVar[str]
    """The key that selects this kind in a problem file."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "goal_key" in vars(cls):
            _KINDS[cls.goal_key] = cls

    def __post_init__(self) -> None:
        validation.settle(self, "name", validation.text)
        validation.settle(self, "tolerance", validation.number, least=SMALLEST_TOLERANCE)

    @abstractmethod
    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        """What the task measures. Raises InputError if the robot lacks something that it names."""

    @abstractmethod
    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        """The measures with their goals, for a motion from the posture ``start``."""


def task_from_mapping(entry: object) -> Task:
    """The task that an entry of a problem file describes."""
    given = validation.keys(entry, {field.name: None for kind in _KINDS.values() for field in fields(kind)})
    kind = next((kind for key, kind in _KINDS.items() if key in given), None)
    if kind is None:
        raise InputError(f"the task has no goal. Give it one of: {', '.join(_KINDS)}")
    return validation.record(given, "", kind)


def measures_by_level(tasks: Sequence[Task], robot: Robot) -> tuple[tuple[Measure, ...], ...]:
    """All that the controller needs to know of the tasks, highest priority first."""
    levels = []
    for index, task in enumerate(tasks):
        with under_key(f"tasks[{index}]"):
            levels.append(task.measures(robot))
    return tuple(levels)
