"""The errors that a changed problem would have: all that explanations ask of the planner.

A search begins afresh, or stays ``near`` a trajectory. It raises OutOfTimeError when the time budget ends, since the
errors of a search that was cut short say nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.cascade import Cascade
from prioc_ros.planning.default.goals import Goal, Values, goals_of
from prioc_ros.planning.default.guide import Guide
from prioc_ros.planning.default.keyframes import outlines
from prioc_ros.problem import Problem, Trajectory

Errors = dict[str, list[float]]
"""By each task's name, the error of each of its terms."""


def by_postures(problem: Problem, near: Trajectory | None = None, unhurried: bool = False) -> Errors:
    """The errors of the keyframes, which no motion beats. If ``unhurried``, a posture may take any time to reach."""
    goals = goals_of(problem)
    for outline in outlines(_searching(problem, near), goals, None if near is None else Guide(near), unhurried):
        spend()
        lengths = outline.lengths()
    return _by_task(problem, goals, lengths)


def by_motion(problem: Problem, near: Trajectory | None = None) -> Errors:
    """The errors of a whole plan. Raises NoSafeMotionError if there is none."""
    motion = Cascade(_searching(problem, near), None if near is None else Guide(near)).run()
    spend()
    return _by_task(problem, goals_of(problem), motion.point.lengths)


def _searching(problem: Problem, near: Trajectory | None) -> Problem:
    return replace(problem, search="local") if near is not None and problem.search == "global" else problem


def _by_task(problem: Problem, goals: Sequence[Goal], lengths: Values) -> Errors:
    errors: Errors = {task.name: [] for task in problem.tasks}
    for goal, length in zip(goals, lengths, strict=True):
        errors[problem.tasks[goal.task].name].append(goal.term.error_of(length))
    return errors
