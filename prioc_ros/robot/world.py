"""Signed distances between pairs of convex pieces or clouds, with their gradients, for many postures at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.native import core
from prioc_ros.robot.model import Robot
from prioc_ros.robot.solids import Solid


class Gaps(NamedTuple):
    """For some pairs in some postures: the distance, negative in overlap, and the line along which it is measured."""

    rows: Indices
    pairs: Indices
    distances: Array
    normals: Array
    """From the second piece towards the first."""
    points: Array


class World:
    """All pairs of pieces of the (count, 2) ``pairs`` of solids. Only a second solid may be a half space or a cloud.

    A query has one distance for each pair of pieces, and leaves out those for which it is minus infinity. Its ``times``
    place the solids that move: one for all postures, or one each.
    """

    def __init__(self, robot: Robot, solids: Sequence[Solid], pairs: Indices) -> None:
        self.core = core.World(robot.tree.core, [solid.core_pieces for solid in solids], pairs)
        self.owners: Indices = self.core.owners()
        """For each pair of pieces, its pair of solids."""

    def near(self, postures: Array, within: Array, times: ArrayLike = 0.0) -> Gaps:
        """Every gap under ``within``, in order of posture."""
        table = self.core.near(postures, times, within)
        return Gaps(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2], table[:, 3:6], table[:, 6:])

    def are_clear(self, postures: Array, least: Array, times: ArrayLike = 0.0) -> Mask:
        """For each posture, whether every pair is at least so far apart, in single precision."""
        return self.core.are_clear(postures, times, least)

    def gradients(self, posture: Array, gaps: Gaps) -> Array:
        """(gaps, joints): the derivative of each distance in one posture."""
        return self.core.gradients(posture, gaps.pairs, gaps.normals, gaps.points)
