"""The geometry of a path, and its timing at a given speed."""

from typing import NamedTuple

import numpy as np
import scipy

from prioc_ros.arrays import Array

# Radians. Over such a turn, a straight line between two rotations stays within 2e-5 of a rotation.
_LARGEST_TURN = 0.0125
_RAMP_POINTS = 32


class Polyline(NamedTuple):
    """Poses at rising ``marks``, which are times or distances. ``rotations`` is None if only the points count."""

    marks: Array
    points: Array
    rotations: Array | None

    def finely(self) -> "Polyline":
        """With so many poses between its own that a straight line between their numbers is an even turn."""
        if self.rotations is None:
            return self
        turns = scipy.spatial.transform.Rotation.from_matrix(self.rotations)
        counts = np.maximum(np.ceil((turns[:-1].inv() * turns[1:]).magnitude() / _LARGEST_TURN), 1)
        return self.at(np.interp(np.arange(counts.sum() + 1), np.append(0.0, counts.cumsum()), self.marks))

    def at(self, marks: Array) -> "Polyline":
        points = np.column_stack([np.interp(marks, self.marks, column) for column in self.points.T])
        if self.rotations is None:
            return Polyline(marks, points, None)
        transform = scipy.spatial.transform
        turns = transform.Slerp(self.marks, transform.Rotation.from_matrix(self.rotations))
        return Polyline(marks, points, turns(marks.clip(self.marks[0], self.marks[-1])).as_matrix())

    def paced(self, first: float, last: float, ramps: tuple[float, float]) -> "Polyline":
        """With times for its distances: at one speed, but for so many seconds from rest and to rest.

        Over a ramp the speed is a smoothstep, so it covers half as much as the full speed would.
        """
        length, shares = self.marks[-1], np.linspace(0.0, 1.0, _RAMP_POINTS + 1)
        speed, covered = length / (last - first - sum(ramps) / 2), shares**3 * (1 - shares / 2)
        times = np.concatenate([first + ramps[0] * shares, last - ramps[1] * shares[::-1]])
        distances = np.concatenate([speed * ramps[0] * covered, length - speed * ramps[1] * covered[::-1]])
        line = self.at(np.union1d(self.marks, distances.clip(0.0, length))) if any(ramps) else self
        marks, distinct = np.unique(np.interp(line.marks, distances, times), return_index=True)
        return Polyline(marks, line.points[distinct], None if line.rotations is None else line.rotations[distinct])
