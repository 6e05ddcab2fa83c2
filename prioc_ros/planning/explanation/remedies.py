"""Changes to a problem that might shrink a miss."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prioc_ros.planning.explanation import footing
from prioc_ros.problem import Contact, FrameLimits, JointOverride, Limits, Obstacle, Problem, Trajectory
from prioc_ros.problem.rate_limits import rate_limits, rate_shares
from prioc_ros.tasks import AnyOfTask, PathTask, Task
from prioc_ros.tasks.retimed import retimed
from prioc_ros.tasks.task import only

_WIDENING = {"revolute": 0.2, "continuous": 0.2, "prismatic": 0.05}
_TOUCHING, _SATURATED = 2e-3, 0.98


class Limit(NamedTuple):
    """``name`` is a key of `JointOverride` and ``owner`` a joint, or it is ``speed`` and that a frame.

    With a contact, it is ``balance`` or ``friction``.
    """

    owner: str
    name: str

    @property
    def kind(self) -> str:
        """As a `Blocker` has it."""
        if self.name in footing.KINDS:
            return self.name
        return "position_limit" if self.name in ("lower", "upper") else f"{self.name}_limit"


class Change(NamedTuple):
    """The ``tasks`` that stay, and what is eased. ``cleared`` names obstacles, and with None the robot itself.

    ``slower`` stretches the duration and the tasks' times. Obstacles keep their pace, since no user can slow them.
    """

    tasks: frozenset[int]
    wider: frozenset[Limit] = frozenset()
    cleared: frozenset[str | None] = frozenset()
    without_collisions: bool = False
    slower: float = 1.0

    def applied_to(self, problem: Problem) -> Problem:
        cleared = {None, *(one.name for one in problem.obstacles)} if self.without_collisions else self.cleared
        tasks = only(problem.tasks, self.tasks)
        return replace(
            problem,
            tasks=tasks if self.slower == 1 else [_slowed(task, problem, self.slower) for task in tasks],
            duration=problem.duration and problem.duration * self.slower,
            events=[replace(one, time=one.time * self.slower) if one.time else one for one in problem.events],
            limits=_widened(problem, [one for one in self.wider if one.name not in footing.KINDS]),
            contacts=[footing.eased(_slower(one, self.slower), self.wider) for one in problem.contacts],
            obstacles=_cleared(problem, cleared),
            self_collision=False if None in cleared else problem.self_collision,
        )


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
    joints = problem.robot.joint_names
    shares = {
        Limit(joints[at], name): rows[:, at].mean() for name, rows in touching.items() for at in range(len(joints))
    }
    if others := rate_limits(problem):
        states = np.array([*(table[:-1] for table in trajectory.tables[:3]), jerks])
        ridden = (np.abs(rate_shares(problem.robot, others, states)) > _SATURATED).mean(axis=0)
        shares |= {Limit(one.name, one.key): share for one, share in zip(others, ridden, strict=True)}
    if problem.contacts:
        shares |= {Limit(*key): share for key, share in footing.ridden(problem, trajectory).items()}
    return sorted((limit for limit, share in shares.items() if share), key=shares.__getitem__, reverse=True)


def _slowed(task: Task, problem: Problem, factor: float) -> Task:
    if not problem.is_job:
        return retimed(task, problem.start_state.position, factor=factor)
    if isinstance(task, AnyOfTask):
        task = replace(task, any_of=[_slowed(one, problem, factor) for one in task.any_of])
    if isinstance(task, PathTask) and task.speed:
        task = replace(task, speed=task.speed / factor)
    elif isinstance(task, PathTask):
        task = replace(task, path=[replace(one, time=factor * (one.time or 0.0)) for one in task.path])
    at, *during = (
        time if time is None or isinstance(time, str) else factor * time for time in (task.at, *(task.during or ()))
    )
    return replace(task, at=at, during=[time for time in during if time is not None] or None)


def _slower(contact: Contact, factor: float) -> Contact:
    return replace(contact, during=[time if isinstance(time, str) else factor * time for time in contact.instants])


def _cleared(problem: Problem, names: Collection[str | None]) -> list[Obstacle]:
    """An object keeps its frame and its mass, and lets everything pass."""
    objects = problem.objects
    gone = [name for name in names if name and name not in objects]
    kept = [one.forgetting(gone) for one in problem.obstacles if one.name not in gone]
    every = [*problem.robot.frame_names, *(one.name for one in kept)]
    return [replace(one, allow=every, touch=()) if one.name in names else one for one in kept]


def _widened(problem: Problem, widened: Collection[Limit]) -> Limits:
    """With these limits of position moved out a little, and these limits of any other kind doubled."""
    robot, joints, frames = problem.robot, dict(problem.limits.joints), dict(problem.limits.frames)
    limits = problem.limits.of_robot(robot)
    for owner, name in widened:
        if name == "speed":
            frames[owner] = FrameLimits(2 * frames[owner].speed)
            continue
        joint, override = robot.joint_index(owner), joints.get(owner, JointOverride())
        value = getattr(override, name) if name == "effort_rate" else getattr(limits, name)[joint]
        widening = _WIDENING[robot.joint_types[joint]]
        wider = {"lower": value - widening, "upper": value + widening}.get(name, 2 * value)
        joints[owner] = replace(override, **{name: float(wider)})
    return replace(problem.limits, joints=joints, frames=frames)
