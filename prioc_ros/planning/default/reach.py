"""Where the joints can be at a given time, as far as their limits on position and its derivatives say."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Problem


def reachable_box(problem: Problem, time: float) -> tuple[Array, Array]:
    """Bounds that no plan can pass. From rest, and with only speed limits, they are exact."""
    start, limits, duration = problem.start_state, problem.joint_limits, problem.horizon
    step = duration / problem.step_count
    if time == 0:
        return start.position, start.position
    # The spline takes two steps to reach full speed and two to stop, and so loses one at each end.
    travel = limits.velocity * max(min(time, duration - step) - step, time / 2 if time < 2 * step else 0.0)
    if start.velocity.any() or start.acceleration.any():
        travel = travel + step * (np.abs(start.velocity) + step * np.abs(start.acceleration))
    elif time == duration:
        travel = np.minimum.reduce([travel, limits.acceleration * time**2 / 4, limits.jerk * time**3 / 32])
    else:
        travel = np.minimum.reduce([travel, limits.acceleration * time**2 / 2, limits.jerk * time**3 / 6])
    return np.maximum(limits.lower, start.position - travel), np.minimum(limits.upper, start.position + travel)
