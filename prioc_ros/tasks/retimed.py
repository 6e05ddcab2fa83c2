"""Any task, on another clock."""

from dataclasses import dataclass, fields, replace

import numpy as np

from prioc_ros.arrays import Array, Vector, frozen
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.tasks.measure import Measure, overrides
from prioc_ros.tasks.task import Task
from prioc_ros.tasks.term import Term


@dataclass(frozen=True)
class Retimed(Task):
    """The ``original`` task with each of its times t at ``(t - since) * factor``. Make one with `retimed`.

    Its goal stays what it is for a motion from the posture ``origin``.
    """

    original: Task
    origin: Vector
    since: float
    factor: float

    def measures(self, robot: Robot) -> tuple[Measure, ...]:
        return self.original.measures(robot)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        return tuple(map(self._moved, self.original.terms(robot, np.array(self.origin))))

    def _moved(self, term: Term) -> Term:
        if self.since and overrides(term, Term, "at"):
            raise InputError("a term with an `at` of its own cannot be moved to another clock. Use target_times")
        if term.target_times is None:
            return term
        return replace(term, target_times=frozen((term.target_times - self.since) * self.factor))

    @property
    def window(self) -> tuple[float, float] | None:
        if self.original.window is None:
            return None
        first, last = (max(0.0, time - self.since) * self.factor for time in self.original.window)
        return first, last


def retimed(task: Task, origin: Array, *, since: float = 0.0, factor: float = 1.0) -> Retimed:
    options = {field.name: getattr(task, field.name) for field in fields(Task) if field.name not in ("at", "during")}
    return Retimed(original=task, origin=tuple(origin.tolist()), since=since, factor=factor, **options)
