"""Changes to a problem that might shrink a miss."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prioc_ros.problem import JointOverride, Problem, Trajectory
from prioc_ros.tasks import PathTask, Task, level_of_each

_WIDENING = {"revolute": 0.2, "continuous": 0.2, "prismatic": 0.05}
_TOUCHING, _SATURATED = 2e-3, 0.98


class Limit(NamedTuple):
    """``name`` is a key of `JointOverride`."""

    joint: int
    name: str


def touched_limits(problem: Problem, trajectory: Trajectory) -> list[Limit]:
    """The limits that the motion comes up against, those that it rides for longest first."""
    limits = problem.joint_limits
    jerks = np.diff(trajectory.accelerations, axis=0) / np.diff(trajectory.times)[:, None]
    rates = {"velocity": trajectory.velocities, "acceleration": trajectory.accelerations, "jerk": jerks}
    touching = {
        "lower": trajectory.positions < limits.lower + _TOUCHING,
        "upper": trajectory.positions > limits.upper - _TOUCHING,
    }
    for name, values in (*rates.items(), ("effort", trajectory.efforts)):
        touching[name] = np.abs(values) > _SATURATED * getattr(limits, name)
    shares = {Limit(joint, name): share for name, at in touching.items() for joint, share in enumerate(at.mean(axis=0))}
    return sorted((limit for limit, share in shares.items() if share), key=shares.__getitem__, reverse=True)


def with_wider(problem: Problem, widened: Sequence[Limit]) -> Problem:
    """With these limits of position moved out a little, and these limits of any other kind doubled."""
    robot, overrides = problem.robot, dict(problem.limits.joints)
    limits = problem.limits.of_robot(robot)
    for joint, name in widened:
        value, widening = getattr(limits, name)[joint], _WIDENING[robot.joint_types[joint]]
        wider = {"lower": value - widening, "upper": value + widening}.get(name, 2 * value)
        joint_name = robot.joint_names[joint]
        overrides[joint_name] = replace(overrides.get(joint_name, JointOverride()), **{name: float(wider)})
    return replace(problem, limits=replace(problem.limits, joints=overrides))


def with_only(problem: Problem, kept: Collection[int]) -> Problem:
    """With only these tasks, still on their levels."""
    tasks: list[Task] = []
    previous = -1
    for index, (task, level) in enumerate(zip(problem.tasks, level_of_each(problem.tasks), strict=True)):
        if index in kept:
            tasks.append(replace(task, same_level=level == previous))
            previous = level
    return replace(problem, tasks=tasks)


def slower(problem: Problem, factor: float) -> Problem | None:
    """With the duration and every task's times stretched, or None if that is past the longest duration."""
    if problem.horizon * factor > problem.longest_duration:
        return None

    def stretched(task: Task) -> Task:
        if isinstance(task, PathTask):
            task = replace(task, path=[replace(point, time=point.time * factor) for point in task.path])
        during = None if task.during is None else tuple(time * factor for time in task.during)
        return replace(task, at=None if task.at is None else task.at * factor, during=during)

    return replace(problem, duration=problem.horizon * factor, tasks=[stretched(task) for task in problem.tasks])
