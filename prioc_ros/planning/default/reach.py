"""Where the joints can be at a given time, as far as their limits on position and its derivatives say."""

from functools import lru_cache

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem
from prioc_ros.robot import JointLimits


@lru_cache(maxsize=8)
def top_speeds(limits: JointLimits) -> Array:
    return frozen(np.where(np.isinf(limits.velocity), Settings.nominal_speed, limits.velocity))


def reachable_box(problem: Problem, time: float) -> tuple[Array, Array]:
    """Bounds that no plan can pass. From rest, and with only speed limits, they are exact."""
    start, limits, duration = problem.start_state, problem.joint_limits, problem.horizon
    step = duration / problem.step_count
    if time == 0:
        return start.position, start.position
    # The spline takes two steps to reach full speed and two to stop, and so loses one at each end.
    travel = limits.velocity * max(min(time, duration - step) - step, time / 2 if time < 2 * step else 0.0)
    if np.count_nonzero(start.velocity) or np.count_nonzero(start.acceleration):
        travel = travel + step * (np.abs(start.velocity) + step * np.abs(start.acceleration))
    else:
        by_acceleration, by_jerk = (time**2 / 4, time**3 / 32) if time == duration else (time**2 / 2, time**3 / 6)
        travel = np.minimum(travel, np.minimum(limits.acceleration * by_acceleration, limits.jerk * by_jerk))
    return np.maximum(limits.lower, start.position - travel), np.minimum(limits.upper, start.position + travel)
