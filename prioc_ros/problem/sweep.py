"""A proof that a trajectory keeps its clearances at every instant, not only at samples.

Over an interval of length h, a point whose acceleration is at most A strays from its chord by at most A h² / 8. So if
one slab separates two convex pieces at both ends of the interval, it separates them throughout, less that much. An
interval is halved until this holds or a breach is seen. Where the pieces that cover a mesh come too near, the mesh
itself decides: its distance changes no faster than its fastest point moves.
"""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Kinematics
from prioc_ros.robot.real_distance import real_distances

# An interval that leaves less doubt than this, in metres, and still cannot be cleared counts as a breach.
_RESOLUTION = 1e-8
_MESH_RESOLUTION, _EDGE_RESOLUTION = 1e-5, 1e-3
_INTERVALS_AT_ONCE = 256


class Breach(NamedTuple):
    """At ``time`` the scene's ``pair`` is only ``distance`` apart."""

    pair: int
    time: float
    distance: float


class _Doubts(NamedTuple):
    """Intervals over which a pair is not yet cleared, with bounds on the speed and acceleration of its points."""

    pairs: Indices
    middles: Array
    lengths: Array
    speeds: Array
    accelerations: Array

    def take(self, chosen: np.ndarray) -> "_Doubts":
        return _Doubts(*(column[chosen] for column in self))

    def halved(self) -> "_Doubts":
        twice = self.take(np.arange(len(self.pairs)).repeat(2))
        shifts = np.tile([-0.25, 0.25], len(self.pairs)) * twice.lengths
        return twice._replace(middles=twice.middles + shifts, lengths=twice.lengths / 2)


def find_breaches(trajectory: Trajectory, clearance: Clearance) -> list[Breach]:
    """Instants at which a pair is nearer than allowed. If there are none in the list, there are none at all."""
    return _Sweep(trajectory, clearance).run()


class _Sweep:
    def __init__(self, trajectory: Trajectory, clearance: Clearance) -> None:
        self.trajectory, self.scene, self.floors = trajectory, clearance.scene, clearance.floors
        self.proximity = self.scene.proximity
        self.pieces = self.proximity.pieces
        self.breaches: list[Breach] = []
        self._ignored = np.zeros(len(self.floors))

    def run(self) -> list[Breach]:
        proximity, times, bounds = self.proximity, self.trajectory.times, self.trajectory.magnitudes()
        speed, acceleration, steps = bounds[1], bounds[2], times[1:] - times[:-1]
        own = proximity.levers(bounds[0])
        for start in range(0, len(speed), _INTERVALS_AT_ONCE):
            part = slice(start, start + _INTERVALS_AT_ONCE)
            lengths = steps[part]
            middles, speeds = times[:-1][part] + lengths / 2, speed[part] @ own.T
            gaps = proximity.near(self._at(middles), self.floors[self.scene.owners] + speeds * (lengths[:, None] / 2))
            if not len(gaps.pairs):
                continue
            rows, pairs = gaps.rows, gaps.pairs
            # |p̈| ≤ Σ r_j |q̈_j| + 2 Σ r_j |q̇_j| |q̇_i|, over joints i that turn joint j; a joint and itself count half.
            tree, rates = self.pieces.robot.tree, speed[part][rows]
            turning = (rates * np.abs(proximity.signs[pairs]) * ~tree.prismatic) @ tree.precedes
            accelerations = (own[pairs] * (acceleration[part][rows] + 2 * rates * turning)).sum(axis=1)
            doubts = _Doubts(pairs, middles[rows], lengths[rows], speeds[rows, pairs], accelerations)
            self._clear_pieces(doubts, gaps.distances, gaps.normals)
        return self.breaches

    def _at(self, times: Array) -> Kinematics:
        return self.pieces.robot.kinematics(self.trajectory.sample(times).position)

    def _clear_pieces(self, doubts: _Doubts, distances: Array, normals: Array) -> None:
        while len(doubts.pairs):
            floors = self.floors[self.scene.owners[doubts.pairs]]
            stray = doubts.accelerations * doubts.lengths**2 / 8
            slack = doubts.speeds * doubts.lengths / 2
            cleared = (self._slabs(doubts, normals) - stray >= floors) | (distances - slack >= floors)
            failed = ~cleared & ((distances < floors) | (slack < _RESOLUTION))
            self._judge(doubts.take(failed), distances[failed])
            # Once a pair has a breach, its exact edges are of no interest; once it collides, nothing more of it is.
            doubts = doubts.take(
                ~cleared & ~failed & (slack >= self._ignored[self.scene.owners[doubts.pairs]])
            ).halved()
            if len(doubts.pairs):
                times, rows = np.unique(doubts.middles, return_inverse=True)
                _, _, distances, normals, _ = self.proximity.measure(self._at(times), rows, doubts.pairs)

    def _slabs(self, doubts: _Doubts, normals: Array) -> Array:
        """The narrower of the slabs at the two ends, across the normals of the middle."""
        asked = doubts.middles + np.array([[0.0], [-0.5], [0.5]]) * doubts.lengths
        times, inverse = np.unique(asked, return_inverse=True)
        rows, kinematics = inverse.reshape(3, -1), self._at(times)
        moved_by = self.pieces.moved_by
        shared = moved_by[self.proximity.first[doubts.pairs]] & moved_by[self.proximity.second[doubts.pairs]]
        turns = kinematics.bodies[(shared * np.arange(1, shared.shape[1] + 1)).max(axis=1) - 1, rows, :3, :3]
        carried = (turns[1:] @ (normals[:, None] @ turns[0]).transpose(0, 2, 1)).reshape(-1, 3)
        widths = self.proximity.separations(kinematics, rows[1:].ravel(), np.tile(doubts.pairs, 2), carried)
        return np.asarray(widths.reshape(2, -1).min(axis=0))

    def _judge(self, failed: _Doubts, distances: Array) -> None:
        owners = self.scene.owners[failed.pairs]
        for pair in np.unique(owners).tolist():
            own = owners == pair
            if self.scene.has_mesh(pair):
                self._clear_meshes(pair, failed.take(own))
            else:
                self._note(pair, failed.middles[own], distances[own])

    def _clear_meshes(self, pair: int, doubts: _Doubts) -> None:
        one, other = self.scene.solids_of(pair)
        while len(doubts.pairs):
            times, rows = np.unique(doubts.middles, return_inverse=True)
            distances = real_distances(one, other, self._at(times))[rows]
            slack = doubts.speeds * doubts.lengths / 2
            unsure = distances - slack < self.floors[pair]
            failed = unsure & ((distances < self.floors[pair]) | (slack < _MESH_RESOLUTION))
            if failed.any():
                self._note(pair, doubts.middles[failed], distances[failed])
                return
            doubts = doubts.take(unsure).halved()

    def _note(self, pair: int, times: Array, distances: Array) -> None:
        self._ignored[pair] = max(self._ignored[pair], np.inf if distances.min() <= 0 else _EDGE_RESOLUTION)
        self.breaches += [Breach(pair, *found) for found in zip(times.tolist(), distances.tolist(), strict=True)]
