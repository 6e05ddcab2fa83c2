"""The references that the controller follows, as functions of the caller's time."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import State, Trajectory

_JOIN_TIME = 0.25


class Motion(Protocol):
    @property
    def end(self) -> float:
        """From this time on it is at rest."""

    def sample(self, time: float) -> State: ...


class Rest:
    end = -math.inf

    def __init__(self, position: Array) -> None:
        self._state = State(position.copy(), np.zeros_like(position), np.zeros_like(position))

    def sample(self, time: float) -> State:
        return self._state


class Playback:
    """A trajectory whose time 0 is at ``start``."""

    def __init__(self, trajectory: Trajectory, start: float) -> None:
        self.trajectory, self.start = trajectory, start
        self.end = start + trajectory.duration
        self._first, self._last = float(trajectory.times[0]), trajectory.duration
        self._before, self._after = Rest(trajectory.positions[0]), Rest(trajectory.positions[-1])

    def sample(self, time: float) -> State:
        time -= self.start
        if self._first <= time < self._last:
            return self.trajectory.sample(time)
        return (self._before if time < self._first else self._after).sample(time)


class Joined:
    """A ``motion`` that is entered at ``time`` with a ``gap`` in its state, which then fades along a quintic."""

    def __init__(self, motion: Playback, time: float, gap: State) -> None:
        self._motion = motion
        position, velocity, acceleration = (np.array([part, 0 * part]) for part in gap)
        times = np.array([0.0, _JOIN_TIME])
        fade = Trajectory(motion.trajectory.joint_names, times, position, velocity, acceleration, 0 * position)
        self._fade = Playback(fade, time)
        self.end = max(motion.end, self._fade.end)

    def sample(self, time: float) -> State:
        state = self._motion.sample(time)
        return state if time >= self._fade.end else State(*map(np.add, state, self._fade.sample(time)))


@dataclass(frozen=True)
class Braking:
    """A ``motion`` whose clock slows to a halt from ``start`` on, so that it stops on its own path."""

    motion: Motion
    start: float
    duration: float

    @property
    def end(self) -> float:
        return self.start + self.duration

    def sample(self, time: float) -> State:
        """The clock's pace is 1 - 3s² + 2s³, with s the share of the duration that has passed."""
        if time <= self.start:
            return self.motion.sample(time)
        share = min((time - self.start) / self.duration, 1.0)
        pace, slowing = 1 - share**2 * (3 - 2 * share), 6 * share * (1 - share) / self.duration
        state = self.motion.sample(self.start + self.duration * (share - share**3 + share**4 / 2))
        return State(state.position, pace * state.velocity, pace**2 * state.acceleration - slowing * state.velocity)
