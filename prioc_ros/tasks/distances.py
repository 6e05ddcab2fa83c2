"""Signed distances to simple solids about the origin, negative inside, for a batch of points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array

_TINY = 1e-12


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


def to_origin(points: Array) -> Distance:
    return _length(points, np.ones_like(points))


def to_box(points: Array, half_size: Array) -> Distance:
    excess = np.abs(points) - half_size
    signs = np.where(points < 0, -1.0, 1.0)
    outer = _length(signs * np.maximum(excess, 0.0), (excess > 0).astype(float))
    nearest_face = signs * np.eye(points.shape[1])[excess.argmax(axis=1)]
    return _choose(excess.max(axis=1) > _TINY, outer, _flat(excess.max(axis=1), nearest_face))


def to_half_space(points: Array, normal: Array) -> Distance:
    return _flat(points @ normal, np.broadcast_to(normal, points.shape))


def to_wedge(points: Array, half_angle: float) -> Distance:
    """The profile of an endless cone, for `revolved`."""
    sine, cosine = np.sin(half_angle), np.cos(half_angle)
    behind_apex = points @ np.array([sine, cosine]) < 0
    return _choose(behind_apex, to_origin(points), to_half_space(points, np.array([cosine, -sine])))


def revolved(points: Array, profile: Callable[[Array], Distance]) -> Distance:
    """The distance to the solid that a profile in (radius, z) sweeps about the z axis."""
    radial = _length(points * [1.0, 1.0, 0.0], np.broadcast_to([1.0, 1.0, 0.0], points.shape))
    flat = profile(np.column_stack([radial.value, points[:, 2]]))
    basis = np.stack([radial.normal, np.broadcast_to([0.0, 0.0, 1.0], points.shape)], axis=1)
    hessian = basis.transpose(0, 2, 1) @ flat.hessian @ basis + flat.normal[:, 0, None, None] * radial.hessian
    return Distance(flat.value, (flat.normal[:, None] @ basis)[:, 0], hessian)


def _length(vectors: Array, varying: Array) -> Distance:
    """The length of vectors whose ``varying`` components follow the point. At zero, the first axis is the normal."""
    length = np.linalg.norm(vectors, axis=1)
    identity = np.eye(vectors.shape[1])
    normal = np.where(length[:, None] > _TINY, vectors / np.maximum(length, _TINY)[:, None], identity[0])
    across = varying[:, None] * identity - normal[:, :, None] * normal[:, None]
    return Distance(length, normal, across / np.maximum(length, 1e-6)[:, None, None])


def _flat(value: Array, normal: Array) -> Distance:
    return Distance(value, normal, np.zeros((*normal.shape, normal.shape[1])))


def _choose(first_applies: np.ndarray, first: Distance, second: Distance) -> Distance:
    return Distance(*(np.where(first_applies, one.T, other.T).T for one, other in zip(first, second, strict=True)))
