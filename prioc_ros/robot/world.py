"""Signed distances between pairs of convex pieces, with their gradients, for many postures at once."""

from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.native import core
from prioc_ros.robot.kinematics import Kinematics
from prioc_ros.robot.pieces import Pieces
from prioc_ros.robot.solids import Solid


class Gaps(NamedTuple):
    """For some pairs in some postures: the distance, negative in overlap, and the line along which it is measured."""

    rows: Indices
    pairs: Indices
    distances: Array
    normals: Array
    """From the second piece towards the first."""
    points: Array

    def take(self, chosen: np.ndarray) -> "Gaps":
        return Gaps(*(column[chosen] for column in self))


class World:
    """The pairs (``first[i]``, ``second[i]``) of ``pieces``. Only a second piece may be a half space."""

    def __init__(self, pieces: Pieces, first: Indices, second: Indices) -> None:
        self.pieces, self.first, self.second = pieces, first, second
        self.signs = pieces.moved_by[first].astype(float) - pieces.moved_by[second]
        """(pairs, joints): 1 where a joint moves only the first piece, and -1 where it moves only the second."""
        self._levers: Array | None = None
        parts = [_core_piece(pieces, index) for index in range(len(pieces.convexes))]
        self.core = core.World(pieces.robot.tree.core, parts, np.column_stack([first, second]).tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return World, (self.pieces, self.first, self.second)

    def __len__(self) -> int:
        return len(self.first)

    def with_solid(self, index: int, solid: Solid) -> "World":
        """This world with one solid moved or changed. It must keep its joint and its number of pieces."""
        solids = list(self.pieces.solids)
        if (solid.frame.joint, len(solid.pieces)) != (solids[index].frame.joint, len(solids[index].pieces)):
            raise ValueError(f"{solid.name} has another joint or number of pieces than {solids[index].name}")
        solids[index] = solid
        world = object.__new__(World)
        vars(world).update(vars(self))
        world.pieces, world._levers = Pieces(self.pieces.robot, solids), None
        own = np.flatnonzero(world.pieces.owners == index % len(solids)).tolist()
        world.core = self.core.replaced({at: _core_piece(world.pieces, at) for at in own})
        return world

    def levers(self, travels: Array) -> Array:
        """(pairs, joints): the fastest that a pair closes for a unit speed of a joint, as in `Pieces.levers`.

        The largest of ``travels``, one posture a row, bounds each sliding joint. Joints that move both pieces do not
        count, because each pair is seen from the last body that they share.
        """
        if self._levers is None or self.pieces.robot.tree.slides:
            levers = self.pieces.levers(travels.max(axis=0))
            self._levers = found = (levers[self.first] + levers[self.second]) * np.abs(self.signs)
            return found
        return self._levers

    def near(self, kinematics: Kinematics, within: Array) -> Gaps:
        """Every gap under ``within``, which has one entry a pair or one row a posture. They come in order of row."""
        table = self.core.near(kinematics.positions, within if within.ndim else np.full(len(self), within))
        return Gaps(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2], table[:, 3:6], table[:, 6:])

    def are_clear(self, kinematics: Kinematics, least: Array) -> Mask:
        """For each posture, whether every pair is at least so far apart."""
        return self.core.are_clear(kinematics.positions, least)

    def measure(self, kinematics: Kinematics, rows: Indices, pairs: Indices) -> Gaps:
        """The gap of each of ``pairs``, in the posture that ``rows`` gives for it."""
        table = self.core.measure(kinematics.positions, rows, pairs)
        return Gaps(rows, pairs, table[:, 0], table[:, 1:4], table[:, 4:])

    def gradients(self, kinematics: Kinematics, gaps: Gaps) -> Array:
        """(gaps, joints): the derivative of each distance."""
        return self.core.gradients(kinematics.positions, gaps.rows, gaps.pairs, gaps.normals, gaps.points)

    def separations(self, kinematics: Kinematics, rows: Indices, pairs: Indices, normals: Array) -> Array:
        """The width of the empty slab across each normal. Whatever the normal, the distance is at least that."""
        return self.core.separations(kinematics.positions, rows, pairs, normals)[:, 0]


def _core_piece(pieces: Pieces, index: int) -> Any:
    piece, joint = pieces.convexes[index], pieces.joints[index]
    return core.Piece(
        piece.kind, joint, piece.placement, piece.half, piece.radius, pieces.reaches[index], piece.vertices
    )


def pairs_of_pieces(pieces: Pieces, solid_pairs: Indices) -> tuple[World, Indices]:
    """All pairs of pieces of the given (count, 2) pairs of solids, and the row of those that each belongs to."""
    rows = np.full((len(pieces.solids),) * 2, -1)
    rows[solid_pairs[:, 0], solid_pairs[:, 1]] = np.arange(len(solid_pairs))
    table = rows[pieces.owners][:, pieces.owners]
    first, second = np.nonzero(table >= 0)
    return World(pieces, first.copy(), second.copy()), table[first, second]
