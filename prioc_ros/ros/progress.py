"""How far a trajectory controller has got. Drivers scale speed and pause, so that is not the clock."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Trajectory

# A driver at less than this share of its speed is paused.
_PAUSED = 0.01
# Seconds: the least span over which a pace is measured, and by how much a report may differ from what was foreseen.
_SPAN, _AS_FORESEEN = 0.02, 0.003
# A reported time is believed if the reported posture is this near the trajectory's then, in radians or metres.
_AGREEMENT = 1e-3
_SEARCH_STEP, _SEARCH_POINTS, _FASTEST = 5e-4, 2000, 2.0


class Progress:
    """A clock that reads the time of the trajectory where the controller is, from the time ``now`` of the robot."""

    def __init__(self) -> None:
        self.pace = 1.0
        """The driver's share of its speed, as last seen."""
        self.reported = -math.inf
        """When the last report was made that confirmed the pace."""
        self.has_reports = False
        self._mark = 0.0, 0.0
        self._base: tuple[float, float] | None = None
        self._tells_time = True

    @property
    def is_paused(self) -> bool:
        return self.pace < _PAUSED

    def at(self, now: float) -> float:
        then, reading = self._mark
        return reading + self.pace * (now - then)

    def begin(self, now: float, reading: float) -> None:
        """With a new goal, whose reports do not continue the last one's."""
        self._mark, self._base = (now, reading), None

    def report(
        self, now: float, trajectory: Trajectory, start: float, posture: Array | None, time: float | None
    ) -> None:
        """The controller was at this ``time`` of the ``trajectory``, or at this ``posture``, or both.

        Older controllers report no time or that of their next point, so the posture has the last word.
        """
        if time is not None and posture is not None:
            self._tells_time &= _distances(trajectory, [time], posture)[0] <= _AGREEMENT or time < trajectory.times[0]
        if posture is not None and (time is None or not self._tells_time):
            time = self._nearest(now, trajectory, start, posture)
        if time is None:
            return
        reading, foreseen = start + time, self.at(now)
        if self._base is not None and now - self._base[0] >= _SPAN:
            self.pace = float(np.clip((reading - self._base[1]) / (now - self._base[0]), 0.0, _FASTEST))
            self._base, self.reported = (now, reading), now
        elif abs(reading - foreseen) < _AS_FORESEEN:
            self.reported = now
        self._mark, self._base, self.has_reports = (now, reading), self._base or (now, reading), True

    def _nearest(self, now: float, trajectory: Trajectory, start: float, posture: Array) -> float:
        """The time since the last report at which the trajectory is there. Where it rests, full speed is assumed."""
        last, passed = self._mark[1] - start, max(now - self._mark[0], 0.0)
        count = min(int(passed / _SEARCH_STEP), _SEARCH_POINTS) + 1
        times = last + passed * np.arange(-count, _FASTEST * count + 1) / count
        distances = _distances(trajectory, times, posture)
        best = times[distances <= distances.min() + 1e-9]
        return float(best[np.abs(best - last - passed).argmin()])


def _distances(trajectory: Trajectory, times: Array | list[float], posture: Array) -> Array:
    return np.abs(trajectory.sample(times).position - posture).max(axis=1)
