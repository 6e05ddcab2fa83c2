"""Keeping a redundant arm in one configuration, from one plan among obstacles to the next.

Each way round an obstacle leaves the elbow somewhere else, and the next plan starts there. Only a pull toward a fixed
posture stops such a random walk. It grows with the length of the move, so that a short one stays short.
"""

from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Draft, Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, moving_joints
from prioc_ros.problem import Problem


def arm_joints(problem: Problem, goals: Sequence[Goal]) -> list[int]:
    """The turning joints that bring a frame to its last place, where that has an orientation too."""
    last = [(goal, goal.term.angular) for goal in goals if goal.term and goal.last == problem.horizon]
    if not any(is_angular for _, is_angular in last):
        return []
    joints = {joint for goal, is_angular in last if not is_angular for joint in moving_joints(problem.robot, goal)}
    return [joint for joint in sorted(joints) if not problem.robot.tree.prismatic[joint]]


def configuration_rows(problem: Problem, weight: float, draft: Draft) -> list[Rows]:
    """A cost on the last posture, with this ``weight`` after a move of a radian or more."""
    if not (joints := arm_joints(problem, draft.goals)):
        return []
    tree, duration, neutral = problem.robot.tree.core, draft.mesh.duration, _neutral_posture(problem)[joints]
    rows = core.Constraint(tree, draft.mesh.spline, core.joint_positions(tree, joints), [duration], [1.0])
    travel = float(np.abs(draft.points[-1] - draft.points[0])[joints].max())
    rows.weight = weight * min(travel, 1.0) ** 2
    return [rows.between(neutral, neutral, np.inf)]


def has_strayed(problem: Problem, draft: Draft, end: Array) -> bool:
    """Whether a solve ended much further from the neutral posture than its seed, as a needlessly long path makes it."""
    joints = arm_joints(problem, draft.goals)
    seeded, solved = np.linalg.norm((np.array([draft.points[-1], end]) - _neutral_posture(problem))[:, joints], axis=1)
    return bool(solved > seeded + Settings.stray)


def _neutral_posture(problem: Problem) -> Array:
    """Zero, but the middle of its range for a joint whose zero is near a limit."""
    lower, upper = (np.clip(side, -np.pi, np.pi) for side in (problem.robot.limits.lower, problem.robot.limits.upper))
    is_central = np.minimum(-lower, upper) > Settings.central_share * (upper - lower)
    return np.where(is_central, 0.0, (lower + upper) / 2)
