"""The problem's tasks, flattened into one list of terms with their levels and times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Mask
from prioc_ros.problem import Problem
from prioc_ros.robot import Robot
from prioc_ros.tasks import Term, level_of_each


class Goal(NamedTuple):
    """A term of task number ``task``, which counts from ``first`` to ``last``."""

    term: Term
    task: int
    level: int
    first: float
    last: float

    @property
    def lasts(self) -> bool:
        return self.last > self.first


def goals_of(problem: Problem) -> list[Goal]:
    goals, end = [], problem.horizon
    for index, (task, level) in enumerate(zip(problem.tasks, level_of_each(problem.tasks), strict=True)):
        first, last = (min(time, end) for time in task.window or (end, end))
        terms = task.terms(problem.robot, problem.start_state.position)
        goals += [Goal(term, index, level, first, last) for term in terms]
    return goals


def moving_joints(robot: Robot, goals: Sequence[Goal]) -> Mask:
    """(goals, joints): which joints each goal depends on, found at two postures that have nothing special."""
    kinematics = robot.kinematics(np.cos(np.arange(2.0 * robot.size) ** 2 + 1))
    return np.array([np.abs(goal.term.measure.linearize(kinematics)[1]).max(axis=(0, 1)) > 1e-9 for goal in goals])
