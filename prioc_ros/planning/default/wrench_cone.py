"""The cone of all wrenches that some contacts can give together, by as many of its faces as a motion comes near.

In six dimensions it has thousands. Each that is needed is found where a line from inside leaves the cone.
"""

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem.cones import Scales, wrenches_of
from prioc_ros.problem.support import Support


class WrenchCone:
    """Of the contacts that ``bear``. Each of the ``faces`` is a unit row u with u · w ≥ 0 for all its wrenches w."""

    def __init__(self, support: Support, bear: Mask, scales: Scales) -> None:
        self._edges, self.faces = support.edges(bear, scales), np.zeros((0, 6))
        self._inside, up = self._edges.mean(axis=0), support.up
        flat = np.linalg.svd(up[None])[2][1:]
        angles = np.arange(Settings.cone_probes) * 2 * np.pi / Settings.cone_probes
        around = np.column_stack([np.cos(angles), np.sin(angles)]) @ flat
        # The weight, from far to each side. Which faces of friction matter is left for a motion to show.
        places = np.array([one.pose[:3, 3] for one in support.footholds if one.pose is not None]) - support.origin
        reach = np.abs(self._edges[:, 3:]).max() + np.abs(places).max()
        self.cut_off(self._inside + wrenches_of(2 * reach * around, up) * [0, 0, 0, 1, 1, 1])

    def excess(self, wrenches: Array) -> Array:
        """How far each is outside."""
        return np.linalg.norm(core.left_over(self._edges, wrenches), axis=1)

    def cut_off(self, wrenches: Array) -> None:
        """Add the faces through which these left the cone, if they are outside it."""
        faces = np.zeros_like(wrenches)
        for _ in range(Settings.face_searches):
            left = core.left_over(self._edges, wrenches)
            if not (is_out := (excess := np.linalg.norm(left, axis=1)) > Settings.on_face).any():
                break
            faces[is_out] = -left[is_out] / excess[is_out, None]
            depth, beyond = faces @ self._inside, (faces * wrenches).sum(axis=1)
            share = np.divide(depth, depth - beyond, out=np.ones(len(depth)), where=is_out & (depth > beyond))
            wrenches = self._inside + share[:, None] * (wrenches - self._inside)
        every = np.vstack([self.faces, faces[faces.any(axis=1)]])
        is_repeated = np.tril(np.linalg.norm(every[:, None] - every, axis=2) < Settings.same_face, -1).any(axis=1)
        self.faces = every[~is_repeated]
