"""The problem's tasks, flattened into one list of residuals with their levels and times."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Contact, Problem
from prioc_ros.robot import Robot
from prioc_ros.tasks import Term, level_of_each
from prioc_ros.tasks.measure import Residual, residual_of

Values = list[float]
"""One number a goal or a joint. On so few, plain floats are several times as fast as NumPy."""


class Goal(NamedTuple):
    """A residual that should be zero from ``first`` to ``last``."""

    residual: Residual
    level: int
    first: float
    last: float
    room: float
    """The part of its tolerance that lower levels may use."""
    unit: float = 1.0
    """Its weight within its level, by which errors count in units of their tolerance."""
    shares_level: bool = False
    term: Term | None = None
    """None for the violation of a constraint, which a posture treats as a level above all others."""
    is_essential: bool = False
    """Whether it is a constraint without which a search means nothing, as one for a floating robot without its feet."""
    joints: list[int] | None = None
    """Its `moving_joints`, if its term does not tell them."""
    is_planted: bool = False
    """Whether it has to hold on the whole way to a posture, if it does where that way begins."""

    @property
    def lasts(self) -> bool:
        return self.last > self.first

    @property
    def is_steady(self) -> bool:
        """Whether it lasts, with a target that stands still."""
        return self.lasts and self.term is not None and self.term.target_times is None


def goals_of(problem: Problem) -> list[Goal]:
    """One for each term of each task."""
    goals, end, tree = [], problem.horizon, problem.robot.tree
    tasks = list(zip(problem.tasks, level_of_each(problem.tasks), problem.terms, strict=True))
    tolerances: dict[int, Values] = {}
    for _, level, terms in tasks:
        tolerances.setdefault(level, []).extend([term.tolerance for term in terms])
    for task, level, terms in tasks:
        first, last = task.window_in(end)
        for term in terms:
            room = min(term.tolerance, Settings.largest_angular_room if term.angular else Settings.largest_room)
            unit, shares = (min(tolerances[level]) / term.tolerance) ** 2, len(tolerances[level]) > 1
            goals.append(Goal(term.for_solvers(tree), level, min(first, end), min(last, end), room, unit, shares, term))
    return goals


def retimed(goals: Sequence[Goal], problem: Problem) -> list[Goal]:
    """The same goals, for a problem that differs only in its duration."""
    end, tasks = problem.horizon, zip(problem.tasks, problem.terms, strict=True)
    windows = [task.window_in(end) for task, terms in tasks for _ in terms]
    return [
        goal._replace(first=min(first, end), last=min(last, end))
        for goal, (first, last) in zip(goals, windows, strict=True)
    ]


def moving_joints(robot: Robot, goal: Goal) -> list[int]:
    """The joints that a goal depends on."""
    if goal.joints is not None:
        return goal.joints
    if goal.term is None:
        # Random positions of the joints that keep an essential one would only have to be undone.
        return [] if goal.is_essential else goal.residual.support
    residual = residual_of(goal.term.measure, robot.tree)
    # A measure that is flat at all of those postures may depend on any joint.
    return (
        sorted(residual.moving_joints(robot.tree.core, scattered_postures(robot.bare, Settings.scattered_postures)))
        or residual.support
    )


def idle_joints(robot: Robot, goals: Sequence[Goal], contacts: Sequence[Contact] = ()) -> Mask:
    """Those of a floating robot that only its balance would move, and to next to no gain, as a finger."""
    is_idle = _light_joints(robot.bare).copy()
    for goal in goals:
        if goal.term or len(goal.residual.support) < robot.size:
            is_idle[goal.residual.support] = False
    for contact in contacts:
        is_idle &= ~robot.tree.joints_moving(robot.frame(contact.frame))
    return is_idle


@functools.lru_cache(maxsize=8)
def _light_joints(robot: Robot) -> Mask:
    slopes = robot.kinematics(scattered_postures(robot, Settings.scattered_postures)).center_of_mass()[1]
    return np.asarray(np.linalg.norm(slopes, axis=1).max(axis=0) < Settings.light_joint)


@functools.lru_cache(maxsize=8)
def scattered_postures(robot: Robot, count: int) -> Array:
    lower = np.clip(-np.pi, robot.limits.lower, robot.limits.upper)
    upper = np.clip(np.pi, robot.limits.lower, robot.limits.upper)
    return np.random.default_rng(0).uniform(lower, upper, (count, robot.size))


def ranking(goals: Sequence[Goal], norms: Values) -> list[float]:
    """A key that sorts solutions by their levels' errors, in whole rooms."""
    squares = [0.0] * (goals[-1].level + 1)
    for goal, norm in zip(goals, norms, strict=True):
        squares[goal.level] += (norm / goal.room) ** 2
    return [math.sqrt(square) // 1 for square in squares]
