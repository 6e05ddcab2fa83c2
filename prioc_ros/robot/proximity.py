"""Signed distances between pairs of convex pieces, with their gradients, for many postures at once."""

from typing import Any, NamedTuple

import coal
import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.native import kernels
from prioc_ros.robot.kinematics import Kinematics
from prioc_ros.robot.pieces import Pieces

_ENDLESS = 1e12
_ENTRIES_AT_ONCE = 200_000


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


class Proximity:
    """The pairs (``first[i]``, ``second[i]``) of ``pieces``. Only a second piece may be a half space."""

    twin: Any = None
    """The same pairs in the extension."""

    def __init__(self, pieces: Pieces, first: Indices, second: Indices) -> None:
        self.pieces, self.first, self.second = pieces, first, second
        self.signs = pieces.moved_by[first].astype(float) - pieces.moved_by[second]
        """(pairs, joints): 1 where a joint moves only the first piece, and -1 where it moves only the second."""
        self._levers: Array | None = None
        self._upper = np.where(pieces.unbounded[:, None], [_ENDLESS, _ENDLESS, 0.0], pieces.halves)
        self._lower = np.where(pieces.unbounded[:, None], -_ENDLESS, -pieces.halves)
        self._reaches = np.where(pieces.unbounded, _ENDLESS, pieces.reaches)

    def __len__(self) -> int:
        return len(self.first)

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
        limits = np.broadcast_to(within, (len(kinematics.positions), len(self)))
        rows, pairs = self._candidates(kinematics.bodies, limits)
        gaps = self.measure(kinematics, rows, pairs)
        return gaps.take(gaps.distances < limits[rows, pairs])

    def are_clear(self, kinematics: Kinematics, least: Array) -> Mask:
        """For each posture, whether every pair is at least so far apart."""
        return ~np.isin(np.arange(len(kinematics.positions)), self.near(kinematics, least).rows)

    def measure(self, kinematics: Kinematics, rows: Indices, pairs: Indices) -> Gaps:
        """The gap of each of ``pairs``, in the posture that ``rows`` gives for it."""
        first, second = self.first[pairs], self.second[pairs]
        ones, others = (self.pieces.placed(kinematics.bodies, rows, side) for side in (first, second))
        distances, normals, points = np.empty(len(rows)), np.empty((len(rows), 3)), np.empty((len(rows), 3))
        geometries, request, result = self.pieces.geometries, coal.DistanceRequest(), coal.DistanceResult()
        request.gjk_tolerance = 1e-8
        for index, (a, b, one, other) in enumerate(zip(first.tolist(), second.tolist(), ones, others, strict=True)):
            result.clear()
            here, there = coal.Transform3s(one[:3, :3], one[:3, 3]), coal.Transform3s(other[:3, :3], other[:3, 3])
            distances[index] = coal.distance(geometries[a], here, geometries[b], there, request, result)
            normals[index], points[index] = result.normal, result.getNearestPoint1()
        # Pieces that just touch, or that share their centre, have no normal.
        lost = ~(np.isfinite(points).all(axis=1) & (np.abs(np.linalg.norm(normals, axis=1) - 1) < 1e-6))
        normals[lost], points[lost] = -others[lost, :3, 2], ones[lost, :3, 3]
        return Gaps(rows, pairs, np.where(np.abs(distances) < _ENDLESS, distances, 0.0), -normals, points)

    def gradients(self, kinematics: Kinematics, gaps: Gaps) -> Array:
        """(gaps, joints): the derivative of each distance."""
        (x, y, z), (u, v, w) = gaps.points.T, gaps.normals.T
        wrenches = np.column_stack([y * w - z * v, z * u - x * w, x * v - y * u, u, v, w])
        return np.asarray((kinematics.twists[gaps.rows] @ wrenches[:, :, None])[..., 0] * self.signs[gaps.pairs])

    def separations(self, bodies: Array, rows: Indices, pairs: Indices, normals: Array) -> Array:
        """The width of the empty slab across each normal. Whatever the normal, the distance is at least that."""
        pieces, first, second = self.pieces, self.first[pairs], self.second[pairs]
        return -(
            pieces.extent(first, pieces.placed(bodies, rows, first), -normals)
            + pieces.extent(second, pieces.placed(bodies, rows, second), normals)
        )

    def _candidates(self, bodies: Array, limits: Array) -> tuple[Indices, Indices]:
        """The broad phase: spheres about both pieces, then a box about each, then a slab between them."""
        pieces, found = self.pieces, []
        batch = max(1, _ENTRIES_AT_ONCE // max(len(self), 1))
        for start in range(0, max(len(limits), 1), batch):
            part = slice(start, start + batch)
            centers = (bodies[pieces.joints, part, :3] @ pieces.placements[:, None, :, 3:])[..., 0]
            offsets = centers[self.first] - centers[self.second]
            room = limits[part] + self._reaches[self.first] + self._reaches[self.second]
            rows, pairs = np.nonzero(np.sqrt(np.einsum("pri,pri->rp", offsets, offsets)) < room)
            found.append((rows + start, pairs, offsets[pairs, rows]))
        rows, pairs, offsets = map(np.concatenate, zip(*found, strict=True))
        for boxed, other, sign in ((self.second, self.first, 1.0), (self.first, self.second, -1.0)):
            box = boxed[pairs]
            turns = pieces.placed(bodies, rows, box)[:, :3, :3]
            local = sign * (offsets[:, None] @ turns)[:, 0]
            outside = local - np.clip(local, self._lower[box], self._upper[box])
            lengths = np.linalg.norm(outside, axis=1)
            apart = np.flatnonzero((lengths > 1e-9) & ~(pieces.unbounded[other[pairs]]))
            normals = sign * (turns[apart] @ outside[apart, :, None])[..., 0] / lengths[apart, None]
            kept = np.ones(len(rows), dtype=bool)
            kept[apart] = self.separations(bodies, rows[apart], pairs[apart], normals) < limits[rows, pairs][apart]
            rows, pairs, offsets = rows[kept], pairs[kept], offsets[kept]
        return rows, pairs


class _CompiledProximity(Proximity):
    def __init__(self, pieces: Pieces, first: Indices, second: Indices) -> None:
        super().__init__(pieces, first, second)
        twins = [
            kernels().Piece(piece.kind, joint, piece.placement, piece.half, piece.radius, piece.reach, piece.vertices)
            for piece, joint in zip(pieces.convexes, pieces.joints.tolist(), strict=True)
        ]
        self.twin = kernels().Pairs(pieces.robot.size, twins, np.column_stack([first, second]).tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return fastest_proximity, (self.pieces, self.first, self.second)

    def near(self, kinematics: Kinematics, within: Array) -> Gaps:
        return _gaps(self.twin.near(kinematics.bodies, within if within.ndim else np.full(len(self), within)))

    def are_clear(self, kinematics: Kinematics, least: Array) -> Mask:
        return np.array(self.twin.are_clear(kinematics.bodies, least), dtype=bool)

    def measure(self, kinematics: Kinematics, rows: Indices, pairs: Indices) -> Gaps:
        return _gaps(self.twin.measure(kinematics.bodies, rows.tolist(), pairs.tolist()))


def _gaps(table: Array) -> Gaps:
    return Gaps(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2], table[:, 3:6], table[:, 6:])


def fastest_proximity(pieces: Pieces, first: Indices, second: Indices) -> Proximity:
    return (_CompiledProximity if hasattr(kernels(), "Pairs") else Proximity)(pieces, first, second)


def pairs_of_pieces(pieces: Pieces, solid_pairs: Indices) -> tuple[Proximity, Indices]:
    """All pairs of pieces of the given (count, 2) pairs of solids, and the row of those that each belongs to."""
    rows = np.full((len(pieces.solids),) * 2, -1)
    rows[solid_pairs[:, 0], solid_pairs[:, 1]] = np.arange(len(solid_pairs))
    table = rows[pieces.owners][:, pieces.owners]
    first, second = np.nonzero(table >= 0)
    return fastest_proximity(pieces, first.copy(), second.copy()), table[first, second]
