"""What is left of a running plan, as a plan of its own."""

import math
from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import frozen
from prioc_ros.planning.takeover import Takeover
from prioc_ros.problem import Trajectory
from prioc_ros.problem.contact_efforts import efforts_with
from prioc_ros.problem.problem import MIN_DURATION
from prioc_ros.problem.trajectory import SHORTEST_STEP, trajectory_of_table

# Seconds. Over less, the rounding of two points shows in the jerk between them.
_SLIVER = 1e-4


def remainders(problem: Takeover) -> Iterator[Trajectory]:
    """The old motion from the takeover on, and then at rest. There is none if it takes longer than the duration.

    From between two points it can be written with the next point or without. The more faithful way comes first.
    """
    previous, since = problem.previous, problem.since
    left = previous.duration - since
    duration = problem.duration or max(left, MIN_DURATION, *(task.latest_time for task in problem.tasks))
    if left > duration + SHORTEST_STEP:
        return
    whole = resting_until(previous, since + duration, problem.step)
    point = int(np.searchsorted(whole.times, since + SHORTEST_STEP))
    points = [point, point + 1] if whole.times[point] - since > _SLIVER else [point + 1, point]
    now = whole.wrenches_at(since) if whole.contacts else {}
    for first in (first for first in points if first < len(whole.times)):
        times = frozen(np.concatenate([[0.0], whole.times[first:-1] - since, [duration]]))
        table = np.empty((4, len(times), len(whole.joint_names)))
        table[:3, 0], table[:3, 1:] = problem.start_state, [own[first:] for own in whole.tables[:3]]
        contacts = {name: np.vstack([now[name], own[first:]]) for name, own in whole.contacts.items()}
        table[3] = efforts_with(problem, table[:3], contacts)
        yield trajectory_of_table(whole.joint_names, times, table, contacts)


def resting_until(trajectory: Trajectory, end: float, step: float) -> Trajectory:
    """With its last point repeated, at most ``step`` apart, if it is over before ``end``."""
    wait = end - trajectory.duration
    if wait <= SHORTEST_STEP:
        return trajectory
    count = max(1, math.ceil(wait / step - 1e-6))
    times = np.append(trajectory.times, np.linspace(trajectory.duration, end, count + 1)[1:])
    return trajectory.at_points(np.minimum(np.arange(len(times)), len(trajectory.times) - 1), times)
