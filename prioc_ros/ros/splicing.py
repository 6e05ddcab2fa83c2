"""Trajectories for a joint_trajectory_controller, which drops the old one as soon as a new one comes."""

import numpy as np

from prioc_ros.control.motions import Braking, Playback
from prioc_ros.problem import Trajectory
from prioc_ros.robot import JointLimits

_BRAKING_POINTS = 31
_LEAST_BRAKING_TIME = 0.3


def spliced(old: Playback, new: Playback, now: float) -> Playback:
    """What remains of ``old`` until ``new`` starts, and then ``new``."""
    times = old.start + old.trajectory.times
    first = max(int(np.searchsorted(times, now)) - 1, 0)
    kept = np.arange(first, int(np.searchsorted(times, new.start - 1e-4)))
    if not len(kept):
        return new
    head, tail = old.trajectory, new.trajectory
    start = float(times[first])
    tables = (
        np.vstack([getattr(head, name)[kept], getattr(tail, name)])
        for name in ("positions", "velocities", "accelerations", "efforts")
    )
    moments = np.append(head.times[kept] - head.times[first], new.start - start + tail.times)
    return Playback(Trajectory(tail.joint_names, moments, *tables), start)


def braked(old: Playback, now: float, lead: float, limits: JointLimits) -> Playback:
    """``old`` for ``lead`` seconds more, and then slowing to a halt on its own path."""
    speed = old.sample(now + lead).velocity
    # The peak deceleration is 1.5 v / T, and may take half of the limit.
    duration = max(_LEAST_BRAKING_TIME, 3 * float(np.abs(speed / limits.acceleration).max()))
    braking = Braking(old, now + lead, duration)
    times = np.append(np.linspace(0, lead, 4)[:-1], lead + np.linspace(0, duration, _BRAKING_POINTS))
    positions, velocities, accelerations = np.array([braking.sample(now + time) for time in times]).swapaxes(0, 1)
    velocities[-1] = accelerations[-1] = 0.0
    return Playback(
        Trajectory(old.trajectory.joint_names, times, positions, velocities, accelerations, 0 * positions), now
    )
