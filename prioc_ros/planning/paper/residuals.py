"""The tasks of a problem as residuals c(X) of the postures at the plan's points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.problem import Problem
from prioc_ros.robot import Robot
from prioc_ros.tasks import Task, Term, level_of_each


@dataclass(frozen=True, eq=False)
class Sampled:
    """A term at the ``times`` at which it counts. Its residuals are multiplied by ``scale``."""

    term: Term
    times: Array
    scale: float = 1.0


def sample_levels(problem: Problem) -> list[list[Sampled]]:
    """The terms of each level. A window counts at its two ends and at every point of the plan between them."""
    levels: dict[int, list[Sampled]] = {}
    for task, level in zip(problem.tasks, level_of_each(problem.tasks), strict=True):
        times = _times(task, problem)
        terms = task.terms(problem.robot, problem.start_state.position)
        levels.setdefault(level, []).extend(Sampled(term.at(times), times) for term in terms)
    return list(levels.values())


def _times(task: Task, problem: Problem) -> Array:
    first, last = np.minimum(task.window_in(problem.horizon), problem.horizon)
    points = problem.times
    return np.union1d([first, last], points[(points > first + 1e-9) & (points < last - 1e-9)])


class Residual:
    """Stacked terms, as a function of rows of joint values. ``blend @ rows`` are the postures at `times`."""

    def __init__(self, robot: Robot, terms: Sequence[Sampled], blend: Array) -> None:
        self._robot = robot
        parts = np.split(blend, np.cumsum([len(sampled.times) for sampled in terms])[:-1])
        self._parts = list(zip(terms, parts, strict=True))

    @staticmethod
    def times(terms: Sequence[Sampled]) -> Array:
        return np.concatenate([sampled.times for sampled in terms])

    def value(self, rows: Array) -> Array:
        kinematics = self._robot.kinematics
        return np.concatenate([s.scale * s.term.residual(kinematics(blend @ rows)).ravel() for s, blend in self._parts])

    def jacobian(self, rows: Array) -> Array:
        """(residuals, rows, joints)"""
        blocks = []
        for sampled, blend in self._parts:
            jacobian = sampled.scale * sampled.term.linearize(self._robot.kinematics(blend @ rows))[1]
            blocks.append((jacobian[:, :, None] * blend[:, None, :, None]).reshape(-1, *rows.shape))
        return np.concatenate(blocks)

    def curvature(self, rows: Array, weights: Array) -> Array:
        """(rows, joints, rows, joints): the Hessian of ``weights · value``."""
        hessian = np.zeros(rows.shape * 2)
        for sampled, blend in self._parts:
            kinematics = self._robot.kinematics(blend @ rows)
            residual, jacobian = sampled.term.linearize(kinematics)
            own, weights = np.split(weights, [residual.size])
            blocks = sampled.term.curvature(kinematics, jacobian, sampled.scale * own.reshape(residual.shape))
            for block, shares in zip(blocks, blend, strict=True):
                for first in np.flatnonzero(shares):
                    for second in np.flatnonzero(shares):
                        hessian[first, :, second] += shares[first] * shares[second] * block
        return hessian


def euler_blend(problem: Problem, times: Array) -> tuple[Indices, Array]:
    """The steps that the postures at ``times`` depend on, and how: Euler moves straight from one to the next."""
    place = np.round(times / problem.horizon * problem.step_count, 9)
    steps = np.union1d(np.floor(place), np.ceil(place)).astype(np.intp)
    return steps, np.maximum(1 - np.abs(place[:, None] - steps), 0.0)
