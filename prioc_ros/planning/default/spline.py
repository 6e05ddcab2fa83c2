"""The joint motion as a cubic B-spline that starts at a given state and ends at rest.

The start fixes the first three control points, and rest makes the last three equal. The others, one a row, are the
unknowns. Every instant depends on at most four neighbouring unknowns, which is what keeps the Newton systems banded.
"""

import functools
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

    def at(self, times: Array, layers: int = 3) -> Rows:
        """The position, and as many of its derivatives as make ``layers``, at each time."""
        return self._rows(*_sampled(self._knots.tobytes(), times.tobytes(), layers))

    def hull(self, order: int) -> Rows:
        """The control points of a derivative that the unknowns can move. The derivative lies between them."""
        return self._rows(*_hull(self._knots.tobytes(), order))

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

    def _rows(self, first: Indices, coefficients: Array, on_fixed: Array) -> Rows:
        return Rows(first, coefficients, on_fixed @ self.fixed)


# The stencils depend on the knots alone, which stay the same from one replanning to the next.
@functools.lru_cache(maxsize=32)
def _sampled(knot_bytes: bytes, time_bytes: bytes, layers: int) -> tuple[Indices, Array, Array]:
    knots, times = np.frombuffer(knot_bytes), np.frombuffer(time_bytes)
    count = len(knots) - WIDTH
    segments = np.clip(np.searchsorted(knots, times, side="right") - WIDTH, 0, count - WIDTH)
    # Control points four apart never share an instant, so four splines that each sum every fourth hold them all.
    combs = BSpline.construct_fast(knots.copy(), np.eye(WIDTH)[np.arange(count) % WIDTH], 3)
    values = np.stack([combs(times.copy(), order) for order in range(layers)], axis=1)
    teeth = (segments[:, None] + np.arange(WIDTH)) % WIDTH
    return _on_unknowns(count, segments, np.take_along_axis(values, teeth[:, None], axis=2))


@functools.lru_cache(maxsize=32)
def _hull(knot_bytes: bytes, order: int) -> tuple[Indices, Array, Array]:
    knots = np.frombuffer(knot_bytes)
    count = len(knots) - WIDTH
    stencils = np.zeros((count, WIDTH))
    stencils[:, 0] = 1.0
    for done in range(order):
        spans = knots[4 : 4 + count - done - 1] - knots[1 + done : count]
        stencils = (np.roll(stencils[1:], 1, axis=1) - stencils[:-1]) * ((3 - done) / spans)[:, None]
    moving = np.arange(3 - order, min(count - 2, count - order))
    return _on_unknowns(count, moving, stencils[moving, None])


def _on_unknowns(count: int, starts: Indices, stencils: Array) -> tuple[Indices, Array, Array]:
    """From coefficients on four of ``count`` control points to those on the unknowns and on the fixed points."""
    size = count - 5
    points, width = starts[:, None] + np.arange(WIDTH), min(WIDTH, size)
    first = np.clip(starts - 3, 0, size - width)
    slots = np.minimum(points - 3, size - 1) - first[:, None]
    return first, stencils @ (slots[:, :, None] == np.arange(width)), stencils @ (points[:, :, None] == np.arange(3))
