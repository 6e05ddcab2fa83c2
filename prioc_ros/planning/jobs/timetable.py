"""The legs and the waits of a job, as one trajectory with a point at each event."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Problem, Trajectory
from prioc_ros.problem.contact_efforts import carried_by_contacts, planned_efforts
from prioc_ros.robot import Dynamics

# Seconds. A point that is so near to an event makes way for it: the quintic of a shorter piece is all rounding.
_TOO_NEAR = 2e-4


def waiting(problem: Problem, seconds: float) -> Trajectory:
    """At the problem's start."""
    times = np.linspace(0.0, seconds, math.ceil(seconds / problem.step - 1e-9) + 1)
    posture, still = problem.start_state.position, np.zeros((len(times), problem.robot.size))
    if problem.contacts:
        first = carried_by_contacts(problem.lasting(seconds), times, np.array([still + posture, still, still]))
        return first.at_points(np.zeros(len(times), np.intp), times)
    efforts = Dynamics(problem.robot).gravity_effort(posture)
    return Trajectory(problem.robot.joint_names, times, still + posture, still, still, still + efforts)


def with_points_at(problem: Problem, trajectory: Trajectory, times: Array) -> Trajectory:
    """The same motion."""
    if not len(times):
        return trajectory
    is_kept = np.abs(trajectory.times[:, None] - times).min(axis=1) > _TOO_NEAR
    is_kept[[0, -1]] = True
    added = (times, *trajectory.sample(times), planned_efforts(problem, trajectory, times))
    tables = [
        np.concatenate([old[is_kept], new])
        for old, new in zip((trajectory.times, *trajectory.tables), added, strict=True)
    ]
    order = tables[0].argsort()
    contacts = trajectory.wrenches_at(tables[0][order])
    return Trajectory(trajectory.joint_names, *(table[order] for table in tables), contacts=contacts)


def joined(parts: list[Trajectory], last: Problem) -> Trajectory:
    """They are on the job's clock. The last point has the efforts for what the ``last`` problem holds."""
    whole = reduce(Trajectory.followed_by, parts)
    efforts = np.vstack([whole.efforts[:-1], planned_efforts(last, whole, whole.times[-1:])])
    return replace(whole, efforts=efforts)
