"""Signed distances to solids, negative inside. Those of the built-in shapes come from core/residuals/regions.hpp."""

from typing import Any, NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Vector
from prioc_ros.native import core


class Distance(NamedTuple):
    """A signed distance (batch), with its gradient (batch, size) and its Hessian (batch, size, size)."""

    value: Array
    normal: Array
    hessian: Array

    def flipped(self) -> "Distance":
        """The distance to all that the solid leaves free."""
        return Distance(-self.value, -self.normal, -self.hessian)

    def grown(self, radius: float) -> "Distance":
        return self._replace(value=self.value - radius)


class Profile(NamedTuple):
    """A ``box``, ``half_space`` or ``wedge`` in its own axes, grown by ``radius``, and perhaps ``revolved`` about z."""

    kind: str
    extent: Vector
    radius: float = 0.0
    revolved: bool = False

    def solid(self, origin: Array, rotation: Array, outside: bool = False) -> Any:
        placement = np.eye(4)
        placement[:3, 3], placement[:3, :3] = origin, rotation
        return core.Solid(getattr(core.Solid.Kind, self.kind), *self[1:], outside, placement)
