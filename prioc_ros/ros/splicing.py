"""Trajectories for a joint_trajectory_controller, which drops the old one as soon as a new one comes."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.native import core
from prioc_ros.problem import State, Trajectory
from prioc_ros.robot import JointLimits

_BRAKING_POINTS = 31
# Seconds of the robot's time: the shortest stop, and for how long the old trajectory goes on before it.
_LEAST_BRAKING_TIME, _STOP_LEAD = 0.3, 0.05
# A new trajectory begins this many seconds back, in case the controller is behind.
_HISTORY = 0.02
_LEAST_PACE = 0.05
_SAME_TIME = 1e-4


@dataclass(frozen=True)
class Playback:
    """A trajectory whose time 0 is at ``start``."""

    trajectory: Trajectory
    start: float

    @property
    def end(self) -> float:
        return self.start + self.trajectory.duration

    def sample(self, time: float) -> State:
        return self.trajectory.sample(time - self.start)


def spliced(old: Playback, new: Playback, now: float) -> Playback:
    """What remains of ``old`` until ``new`` starts, and then ``new``."""
    times = old.start + old.trajectory.times
    first = max(int(np.searchsorted(times, now - _HISTORY)) - 1, 0)
    kept = np.arange(first, int(np.searchsorted(times, new.start - _SAME_TIME)))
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


def braked(old: Playback, now: float, pace: float, limits: JointLimits) -> Playback:
    """``old`` for a moment more, and then slowing to a halt on its own path.

    A driver that runs at a lower ``pace`` gets a shorter stop, which takes it no longer than one at full speed.
    """
    pace = float(np.clip(pace, _LEAST_PACE, 1.0))
    begin = now + pace * _STOP_LEAD
    speed = pace * old.sample(begin).velocity
    duration = pace * max(_LEAST_BRAKING_TIME, *map(core.braking_time, speed, limits.acceleration))
    times = np.append(np.linspace(now - _HISTORY, begin, 5)[:-1], begin + np.linspace(0, duration, _BRAKING_POINTS))
    states = core.braked(old.trajectory.columns, begin - old.start, duration, times - old.start)
    positions, velocities, accelerations = states.swapaxes(0, 1)
    velocities[-1] = accelerations[-1] = 0.0
    tables = positions, velocities, accelerations, 0 * positions
    return Playback(Trajectory(old.trajectory.joint_names, times - times[0], *tables), float(times[0]))


def from_time(old: Playback, time: float) -> Playback:
    """The rest of it, with its time 0 at ``time``."""
    trajectory, since = old.trajectory, time - old.start
    ahead = trajectory.times[trajectory.times > since + _SAME_TIME]
    times = np.append(since, ahead if len(ahead) else since + _HISTORY)
    state = trajectory.sample(times)
    return Playback(Trajectory(trajectory.joint_names, times - since, *state, 0 * state.position), time)
