"""The basis of a cubic B-spline that starts at a given state and ends at rest: all that depends on its knots alone.

The start fixes the first three control points, and rest makes the last three equal. The others, one a row, are the
unknowns. Every instant depends on at most four neighbouring unknowns, which is what keeps the Newton systems banded.
"""

import functools

import numpy as np
from scipy.interpolate import BSpline

from prioc_ros.arrays import Array, Indices, frozen
from prioc_ros.planning.default.rows import Rows

WIDTH = 4


class Mesh:
    """Knots at the points number ``knots`` of a plan that has its points at ``times``. Get one from `mesh_of`."""

    def __init__(self, times: Array, knots: tuple[int, ...]) -> None:
        self.times, self.knots, self.breaks = times, knots, times[list(knots)]
        self.lengths, self.size = np.diff(self.breaks), len(knots) - 3
        """``size`` is the number of unknown control points."""
        self.width, self.duration = min(WIDTH, self.size), float(times[-1])
        self.padded = padded = np.concatenate([[0.0] * 3, self.breaks, [self.duration] * 3])
        self.greville = ((padded[1:-3] + padded[2:-2] + padded[3:-1]) / 3)[2:-2]
        """The time that each control point belongs to, from the last fixed one through the unknowns."""
        self.stretched = (self.greville - self.greville[0]) / (self.greville[-1] - self.greville[0]) * self.duration
        """The same, over the whole duration."""
        share = self.stretched[1:, None] / self.duration
        self.easing = share**2 * (3 - 2 * share) * np.array([-1.0, 1.0]) + np.array([1.0, 0.0])
        """The unknowns of a smooth motion from one posture to another, as shares of the two."""
        self.nodes = np.column_stack([self.breaks[:-1] + self.lengths / 2, self.breaks[1:]]).ravel()
        """The middle and the end of each segment, where Simpson's rule samples and the acceleration has its corners."""
        self.quadrature = np.column_stack([4 * self.lengths, self.lengths + np.append(self.lengths[1:], 0)]).ravel() / 6
        before, after = self.lengths[1:-1], self.lengths[2:]
        self.blossoms = np.stack([np.ones(self.size), (after - before) / 3, -before * after / 6])[..., None]
        """What an unknown takes of the position, velocity and acceleration at its middle knot (de Boor and Fix)."""
        self.at_points, self.at_nodes = self.at(times), self.at(self.nodes)
        self.hulls = functools.cache(self._hulls)
        self.at_instant = functools.lru_cache(maxsize=16)(lambda time: self.at(np.array([time]), 1))

    def at(self, times: Array, layers: int = 3) -> Rows:
        """The position, and as many of its derivatives as make ``layers``, at each time."""
        count = self.size + 5
        segments = np.searchsorted(self.breaks[1:-1], times, side="right")
        # Control points four apart never share an instant, so four splines that each sum every fourth hold them all.
        combs = BSpline.construct_fast(self.padded, np.eye(WIDTH)[np.arange(count) % WIDTH], 3)
        values = np.stack([combs(times.copy(), order) for order in range(layers)], axis=1)
        teeth = (segments[:, None] + np.arange(WIDTH)) % WIDTH
        return self._rows(segments, np.take_along_axis(values, teeth[:, None], axis=2))

    def _hulls(self, orders: tuple[int, ...]) -> tuple[Rows, Indices]:
        """The control points that the unknowns can move of these derivatives, and the order of each.

        A derivative lies between its control points.
        """
        count = self.size + 5
        stencils = [np.tile([1.0, 0.0, 0.0, 0.0], (count, 1))]
        for done in range(max(orders)):
            spans = self.padded[4 : 3 + count - done] - self.padded[1 + done : count]
            stencils.append((stencils[-1][1:, [3, 0, 1, 2]] - stencils[-1][:-1]) * ((3 - done) / spans)[:, None])
        moving = {order: np.arange(3 - order, count - max(2, order)) for order in orders}
        chosen = np.concatenate([stencils[order][starts, None] for order, starts in moving.items()])
        counts = [len(starts) for starts in moving.values()]
        return self._rows(np.concatenate(list(moving.values())), chosen), np.repeat(orders, counts)

    def _rows(self, starts: Indices, stencils: Array) -> Rows:
        """From coefficients on four control points to those on the unknowns and on the fixed points."""
        points = (starts[:, None] + np.arange(WIDTH))[:, :, None]
        first = np.clip(starts - 3, 0, self.size - self.width)
        slots = np.minimum(points - 3, self.size - 1) - first[:, None, None]
        return Rows(first, stencils @ (slots == np.arange(self.width)), stencils @ (points == np.arange(3)))


# The knots stay the same from one replanning to the next.
@functools.lru_cache(maxsize=16)
def mesh_of(duration: float, knots: tuple[int, ...]) -> Mesh:
    return Mesh(frozen(np.linspace(0.0, duration, knots[-1] + 1)), knots)
