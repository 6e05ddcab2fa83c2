"""What a task measures: a vector that depends on the posture."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import Kinematics


class Measure(ABC):
    """A smooth function from a posture to ``size`` numbers. Every method takes and returns a batch of postures.

    Only `value` has to be written: the derivatives fall back on central differences, which are slower.
    """

    size: int

    @abstractmethod
    def value(self, kinematics: Kinematics) -> Array:
        """(batch, size)"""

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        """The value, and its Jacobian of shape (batch, size, joints)."""
        return self.value(kinematics), _differences(self.value, kinematics, 1e-5)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """(batch, joints, joints): the Hessian of ``weights · value``."""
        slopes = _differences(lambda moved: self.linearize(moved)[1], kinematics, 1e-3)
        hessian = np.einsum("bm,bmij->bij", weights, slopes)
        return (hessian + hessian.transpose(0, 2, 1)) / 2


def _differences(function: Callable[[Kinematics], Array], kinematics: Kinematics, step: float) -> Array:
    """The derivative of ``function`` by each joint, along a new last axis."""
    batch, size = kinematics.positions.shape
    moved = kinematics.positions + step * np.array([np.eye(size), -np.eye(size)])[:, :, None]
    values = np.asarray(function(Kinematics(kinematics.tree, moved.reshape(-1, size))))
    ahead, behind = values.reshape(2, size, batch, *values.shape[1:])
    return np.moveaxis(ahead - behind, 0, -1) / (2 * step)


class Stacked(Measure):
    """Several measures, one after the other."""

    def __init__(self, parts: Sequence[Measure]) -> None:
        ends = np.cumsum([part.size for part in parts])
        self.parts = [(part, slice(end - part.size, end)) for part, end in zip(parts, ends, strict=True)]
        self.size = int(ends[-1])

    def value(self, kinematics: Kinematics) -> Array:
        return np.concatenate([part.value(kinematics) for part, _ in self.parts], axis=1)

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        values, jacobians = zip(*(part.linearize(kinematics) for part, _ in self.parts), strict=True)
        return np.concatenate(values, axis=1), np.concatenate(jacobians, axis=1)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return np.sum([part.curvature(kinematics, jacobian[:, at], weights[:, at]) for part, at in self.parts], axis=0)


class Selected(Measure):
    """Some rows of a measure."""

    def __init__(self, whole: Measure, rows: Sequence[int]) -> None:
        self.whole = whole
        self.rows = list(rows)
        self.size = len(rows)

    def value(self, kinematics: Kinematics) -> Array:
        return self.whole.value(kinematics)[:, self.rows]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        value, jacobian = self.whole.linearize(kinematics)
        return value[:, self.rows], jacobian[:, self.rows]

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        spread = weights @ np.eye(self.whole.size)[self.rows]
        return self.whole.curvature(kinematics, self.whole.linearize(kinematics)[1], spread)


class Normalized(Measure):
    """The unit vector u = y / |y| of a measure y."""

    def __init__(self, vector: Measure) -> None:
        self.vector = vector
        self.size = vector.size

    def value(self, kinematics: Kinematics) -> Array:
        return self._split(self.vector.value(kinematics))[0]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        value, jacobian = self.vector.linearize(kinematics)
        unit, length = self._split(value)
        return unit, (jacobian - unit[:, :, None] * (unit[:, None] @ jacobian)) / length[:, None]

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        value, inner = self.vector.linearize(kinematics)
        unit, length = self._split(value)
        along = (weights * unit).sum(axis=1, keepdims=True)
        across = (weights - along * unit) / length
        mixed = (unit[:, None] @ inner).transpose(0, 2, 1) * (across[:, None] @ inner) / length[:, None]
        bending = along[:, None] * (jacobian.transpose(0, 2, 1) @ jacobian)
        return self.vector.curvature(kinematics, inner, across) - mixed - mixed.transpose(0, 2, 1) - bending

    @staticmethod
    def _split(value: Array) -> tuple[Array, Array]:
        length = np.maximum(np.linalg.norm(value, axis=1, keepdims=True), 1e-9)
        return value / length, length
