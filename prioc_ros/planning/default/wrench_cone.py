"""The cone of all wrenches that some contacts can give together, by as many of its faces as a motion comes near.

In six dimensions it has thousands. Each that is needed is found where a line from inside leaves the cone.
"""

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem.cones import Scales, wrenches_of
from prioc_ros.problem.support import Support

_PARALLEL = 1e-9


class WrenchCone:
    """Of the contacts that ``bear``. Each of the ``faces`` is a unit row u with u · w ≥ 0 for all its wrenches w."""

    def __init__(self, support: Support, bear: Mask, scales: Scales) -> None:
        self._edges, self.faces = support.edges(bear, scales), np.zeros((0, 6))
        self._inside, self._up, self._flat = self._edges.mean(axis=0), support.up, support.flat
        self._polygons: dict[bytes, tuple[Array, Array]] = {}
        # Which faces of friction matter is left for a motion to show.
        self.polygon(np.zeros(6))

    def polygon(self, least: Array) -> tuple[Array, Array]:
        """Rows S and s with S c + s ≥ 0 wherever a centre of mass c can rest, given the wrench of the ``least`` loads.

        It cuts off the corners of an outer polygon until none is outside, as Bretl and Lall do in "Testing Static
        Equilibrium for Legged Robots" (2008).
        """
        if (key := least.tobytes()) not in self._polygons:
            box = np.vstack([self._flat, -self._flat])
            for _ in range(Settings.polygon_cuts):
                slopes = np.vstack([box, np.cross(self._up, self.faces[:, 3:])])
                offsets = np.append([Settings.widest_support] * 4, self.faces @ (np.append(self._up, [0] * 3) - least))
                corners, is_side = _corners(slopes @ self._flat.T, offsets)
                known = len(self.faces)
                self.cut_off(wrenches_of(corners @ self._flat, self._up) - least)
                if len(self.faces) == known:
                    break
            self._polygons[key] = slopes[is_side], offsets[is_side]
        return self._polygons[key]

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


def _corners(slopes: Array, offsets: Array) -> tuple[Array, Mask]:
    """Of the polygon S x + s ≥ 0, and which of its rows are its sides. If it is empty, all of them count."""
    pairs = np.transpose(np.triu_indices(len(slopes), 1))
    pairs = pairs[np.abs(np.linalg.det(slopes[pairs])) > _PARALLEL]
    corners = np.linalg.solve(slopes[pairs], -offsets[pairs][..., None])[..., 0]
    is_corner = (corners @ slopes.T + offsets > -_PARALLEL).all(axis=1)
    return corners[is_corner], np.isin(np.arange(len(slopes)), pairs[is_corner]) | ~is_corner.any()
