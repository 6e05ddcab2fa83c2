"""The references that the controller follows, as functions of the caller's time."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from operator import itemgetter
from typing import Protocol

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import State, Trajectory

_JOIN_TIME = 0.25
# What no, one and two differentiations do to a quintic's coefficients, lowest power first.
_DERIVATIVES = np.array([np.linalg.matrix_power(np.diag(np.arange(1.0, 6.0), 1), order) for order in range(3)])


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
    """A trajectory whose time 0 is at ``start``. It samples one instant several times as fast as `Trajectory` does."""

    def __init__(self, trajectory: Trajectory, start: float) -> None:
        self.trajectory, self.start = trajectory, start
        self.end = start + trajectory.duration
        self._times = trajectory.times.tolist()
        # For each piece and each power of the time, the coefficients of position, velocity and acceleration in a row.
        coefficients = trajectory.polynomials.c[::-1]
        self._pieces = np.einsum("dpq,qkj->kpdj", _DERIVATIVES, coefficients).reshape(len(self._times) - 1, 6, -1)
        size = len(trajectory.joint_names)
        self._parts = itemgetter(slice(size), slice(size, 2 * size), slice(2 * size, None))
        self._before, self._after = Rest(trajectory.positions[0]), Rest(trajectory.positions[-1])

    def sample(self, time: float) -> State:
        time -= self.start
        if not self._times[0] <= time < self._times[-1]:
            return (self._before if time < self._times[0] else self._after).sample(time)
        piece = bisect_right(self._times, time) - 1
        s = float(time - self._times[piece])
        square = s * s
        row = np.array((1.0, s, square, square * s, square * square, square * square * s)).dot(self._pieces[piece])
        return State(*self._parts(row))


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
