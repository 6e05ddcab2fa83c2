"""A proof that a trajectory keeps its clearances at every instant, not only at samples.

core/world/sweep.hpp proves it for convex pieces and clouds. Where the pieces that cover a mesh come too near, the mesh
itself decides: its distance changes no faster than its fastest point moves.
"""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot.real_distance import real_distances

# An interval that leaves less doubt than this, in metres, and still cannot be cleared counts as a breach.
_MESH_RESOLUTION = 1e-5


class Breach(NamedTuple):
    """At ``time`` the scene's ``pair`` is only ``distance`` apart."""

    pair: int
    time: float
    distance: float


def find_breaches(trajectory: Trajectory, clearance: Clearance) -> list[Breach]:
    """Instants at which a pair is nearer than allowed. If there are none in the list, there are none at all."""
    scene, breaches = clearance.scene, []
    doubts = scene.world.core.doubts(trajectory.columns, clearance.floors, ~clearance.meshes_decide)
    for pair in map(int, sorted(set(doubts[:, 0].tolist()))):
        own = doubts[doubts[:, 0] == pair, 1:]
        # The worst doubt alone settles most pairs that do collide, and triangles are dear.
        if clearance.meshes_decide[pair]:
            worst = own[[own[:, 3].argmin()]]
            found = _between_meshes(trajectory, clearance, pair, worst)
            own = found if len(found) or len(own) == 1 else _between_meshes(trajectory, clearance, pair, own)
        breaches += [Breach(pair, time, distance) for time, _, _, distance in own.tolist()]
    return breaches


def _between_meshes(trajectory: Trajectory, clearance: Clearance, pair: int, doubts: Array) -> Array:
    """The doubts that are breaches, or parts of them. Each row is an interval's middle, length, speed and distance."""
    scene, floor, doubts = clearance.scene, clearance.floors[pair], doubts.copy()
    while len(doubts):
        times, rows = np.unique(doubts[:, 0], return_inverse=True)
        kinematics = scene.robot.kinematics(trajectory.sample(times).position)
        doubts[:, 3] = distances = real_distances(*scene.solids_of(pair), kinematics, times)[rows]
        slack = doubts[:, 1] * doubts[:, 2] / 2
        unsure = distances - slack < floor
        if (failed := unsure & ((distances < floor) | (slack < _MESH_RESOLUTION))).any():
            return doubts[failed]
        doubts = doubts[unsure].repeat(2, axis=0)
        doubts[:, 1] /= 2
        doubts[:, 0] += np.tile([-0.5, 0.5], len(doubts) // 2) * doubts[:, 1]
    return doubts
