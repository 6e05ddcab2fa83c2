"""The joint motions that a mesh has from a given start."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline

from prioc_ros.arrays import Array
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.rows import Rows
from prioc_ros.problem import State


class Spline:
    def __init__(self, mesh: Mesh, start: State) -> None:
        self.mesh, self.start = mesh, start
        one, two = mesh.breaks[1:3].tolist()
        self.fixed = np.dot([[1.0, 0.0, 0.0], [1.0, one / 3, 0.0], [1.0, (one + two) / 3, one * two / 6]], start)

    def values(self, rows: Rows, unknowns: Array) -> Array:
        return rows.values(self.fixed, unknowns)

    def curve(self, unknowns: Array) -> BSpline:
        return BSpline.construct_fast(self.mesh.padded, np.vstack([self.fixed, unknowns, unknowns[[-1, -1]]]), 3)

    def states(self, unknowns: Array, times: Array) -> State:
        curve = self.curve(unknowns)
        return State(curve(times), curve(times, 1), curve(times, 2))

    def fit(self, states: Callable[[Array], State]) -> Array:
        """The unknowns of a motion given by its ``states``. Exact for a spline with these knots, or some of them."""
        return np.add.reduce(self.mesh.blossoms * states(self.mesh.breaks[2:-1]))
