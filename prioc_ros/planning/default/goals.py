"""The problem's tasks, flattened into one list of terms with their levels and times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from prioc_ros.problem import Problem
from prioc_ros.tasks import Term, level_of_each

Values = list[float]
"""One number a goal or a joint. On so few, plain floats are several times as fast as NumPy."""

# A generous tolerance is no reason to be sloppy: no more than this much of it is ever used.
_USABLE_DISTANCE, _USABLE_ANGLE = 1e-4, 5e-4


class Goal(NamedTuple):
    """A term of task number ``task``, which counts from ``first`` to ``last``."""

    term: Term
    task: int
    level: int
    first: float
    last: float
    unit: float
    """Its weight within its level, by which errors count in units of their tolerance."""
    room: float
    """The part of its tolerance that lower levels may use."""
    shares_level: bool

    @property
    def lasts(self) -> bool:
        return self.last > self.first


def goals_of(problem: Problem) -> list[Goal]:
    goals, end, levels = [], problem.horizon, level_of_each(problem.tasks)
    tolerances: dict[int, Values] = {}
    terms_by_task = problem.terms
    for level, terms in zip(levels, terms_by_task, strict=True):
        tolerances.setdefault(level, []).extend([term.tolerance for term in terms])
    for index, (task, level) in enumerate(zip(problem.tasks, levels, strict=True)):
        first, last = task.window or (end, end)
        for term in terms_by_task[index]:
            unit = (min(tolerances[level]) / term.tolerance) ** 2
            room = min(term.tolerance, _USABLE_ANGLE if term.angular else _USABLE_DISTANCE)
            shares = len(tolerances[level]) > 1
            goals.append(Goal(term, index, level, min(first, end), min(last, end), unit, room, shares))
    return goals


def ranking(goals: Sequence[Goal], lengths: Values, objective: float) -> tuple[float, ...]:
    """A key that sorts solutions by their levels' errors, in whole tolerances, and then by their objective."""
    squares = [0.0] * (goals[-1].level + 1)
    for goal, length in zip(goals, lengths, strict=True):
        squares[goal.level] += (length / goal.room) ** 2
    return (*(math.sqrt(square) // 1 for square in squares), objective)
