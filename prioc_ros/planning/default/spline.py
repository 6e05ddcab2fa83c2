"""The joint motion as a cubic B-spline that starts at a given state and ends at rest.

The start fixes the first three control points, and rest makes the last three equal. The others, one a row, are the
unknowns. Every instant depends on at most four neighbouring unknowns, which is what keeps the Newton systems banded.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from prioc_ros.arrays import Array, Indices
from prioc_ros.problem import State

WIDTH = 4


@dataclass(frozen=True, eq=False)
class Rows:
    """Quantities that are linear in the unknowns: row i is ``coefficients[i] @ unknowns[first[i]:][:4] + offset[i]``.

    Each row has one or more layers, such as the position, the velocity and the acceleration at one time.
    """

    first: Indices
    coefficients: Array
    """(rows, layers, width)"""
    offset: Array
    """(rows, layers, joints)"""

    @property
    def columns(self) -> Indices:
        """(rows, width): the unknowns of each row."""
        return self.first[:, None] + np.arange(self.coefficients.shape[2])

    def change(self, step: Array) -> Array:
        return self.coefficients @ step[self.columns]

    def values(self, unknowns: Array) -> Array:
        return self.change(unknowns) + self.offset

    def transposed(self, size: int) -> sparse.csc_array:
        """The matrix that takes forces on the rows' layers to forces on ``size`` unknowns."""
        return _by_column(self.coefficients, self.columns, size)

    def squared(self, size: int) -> sparse.csc_array:
        """The matrix that takes stiffnesses of the rows' layers to `Banded.add_diagonals`'s argument, flattened."""
        width = self.coefficients.shape[2]
        one, other = np.triu_indices(width)
        products = self.coefficients[:, :, one] * self.coefficients[:, :, other]
        return _by_column(products, (self.first[:, None] + one) * width + other - one, size * width)


def _by_column(entries: Array, places: Indices, height: int) -> sparse.csc_array:
    rows, layers, count = entries.shape
    starts = np.arange(0, entries.size + 1, count)
    return sparse.csc_array(
        (entries.ravel(), np.repeat(places, layers, axis=0).ravel(), starts), (height, rows * layers)
    )


class Spline:
    def __init__(self, breaks: Array, start: State) -> None:
        self.breaks, self.start = breaks, start
        self.size = len(breaks) - 3
        """The number of unknown control points."""
        self.width = min(WIDTH, self.size)
        self._knots = knots = np.concatenate([[breaks[0]] * 3, breaks, [breaks[-1]] * 3])
        position, velocity, acceleration = start
        one, two = breaks[1] - breaks[0], breaks[2] - breaks[0]
        second = position + velocity * one / 3
        self.fixed = np.array([position, second, second + (velocity + acceleration * one / 2) * two / 3])
        self.greville = ((knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3)[2:-2]
        """The time that each control point belongs to, from the last fixed one through the unknowns."""
        # Control points four apart never share an instant, so four splines that each sum every fourth hold them all.
        self._combs = BSpline.construct_fast(knots, np.eye(WIDTH)[np.arange(self.size + 5) % WIDTH], 3)

    def at(self, times: Array, layers: int = 3) -> Rows:
        """The position, and as many of its derivatives as make ``layers``, at each time."""
        segments = np.clip(np.searchsorted(self.breaks, times, side="right") - 1, 0, len(self.breaks) - 2)
        combs = np.stack([self._combs(times, order) for order in range(layers)], axis=1)
        teeth = (segments[:, None] + np.arange(WIDTH)) % WIDTH
        return self._rows(segments, np.take_along_axis(combs, teeth[:, None], axis=2))

    def hull(self, order: int) -> Rows:
        """The control points of a derivative that the unknowns can move. The derivative lies between them."""
        count = self.size + 5
        stencils = np.zeros((count, WIDTH))
        stencils[:, 0] = 1.0
        for done in range(order):
            spans = self._knots[4 : 4 + count - done - 1] - self._knots[1 + done : count]
            stencils = (np.roll(stencils[1:], 1, axis=1) - stencils[:-1]) * ((3 - done) / spans)[:, None]
        moving = np.arange(3 - order, min(self.size + 3, count - order))
        return self._rows(moving, stencils[moving, None])

    def states(self, unknowns: Array, times: Array) -> State:
        curve = self._curve(unknowns)
        return State(curve(times), curve(times, 1), curve(times, 2))

    def fit(self, states: Callable[[Array], State]) -> Array:
        """The unknowns of a motion given by its ``states``. Exact for a spline with these knots, or some of them."""
        inner = np.column_stack([self._knots[shift:][3 : self.size + 3] for shift in (1, 2, 3)])
        position, velocity, acceleration = states(inner[:, 1])
        before, after = (inner[:, 0] - inner[:, 1])[:, None], (inner[:, 2] - inner[:, 1])[:, None]
        # A control point is the blossom of its three inner knots (de Boor and Fix).
        return position + velocity * (before + after) / 3 + acceleration * before * after / 6

    def _curve(self, unknowns: Array) -> BSpline:
        return BSpline.construct_fast(self._knots, np.vstack([self.fixed, unknowns, unknowns[[-1, -1]]]), 3)

    def _rows(self, starts: Indices, stencils: Array) -> Rows:
        """From coefficients on the four control points at ``starts`` to coefficients on the unknowns."""
        points = starts[:, None] + np.arange(WIDTH)
        first = np.clip(starts - 3, 0, self.size - self.width)
        slots = np.minimum(points - 3, self.size - 1) - first[:, None]
        coefficients = stencils @ (slots[:, :, None] == np.arange(self.width))
        offset = stencils @ (points[:, :, None] == np.arange(3)) @ self.fixed
        return Rows(first, coefficients, offset)
