"""What is left of a running plan, as a plan of its own."""

import math
from collections.abc import Iterator

import numpy as np

from prioc_ros.planning.takeover import Takeover
from prioc_ros.problem import Trajectory
from prioc_ros.problem.contact_efforts import efforts_with
from prioc_ros.problem.problem import MIN_DURATION
from prioc_ros.problem.trajectory import SHORTEST_STEP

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
    for first in (first for first in points if first < len(whole.times)):
        times = np.concatenate([[0.0], whole.times[first:-1] - since, [duration]])
        tables = [
            np.vstack([start, table[first:]])
            for start, table in zip(problem.start_state, whole.columns[1:], strict=True)
        ]
        now = whole.wrenches_at(since)
        contacts = {name: np.vstack([now[name], table[first:]]) for name, table in whole.contacts.items()}
        tables.append(efforts_with(problem, np.array(tables), contacts))
        yield Trajectory(whole.joint_names, times, *tables, contacts=contacts)


def resting_until(trajectory: Trajectory, end: float, step: float) -> Trajectory:
    """With its last point repeated, at most ``step`` apart, if it is over before ``end``."""
    wait = end - trajectory.duration
    if wait <= SHORTEST_STEP:
        return trajectory
    count = max(1, math.ceil(wait / step - 1e-6))
    times = np.append(trajectory.times, np.linspace(trajectory.duration, end, count + 1)[1:])
    return trajectory.at_points(np.minimum(np.arange(len(times)), len(trajectory.times) - 1), times)
