"""What a task measures: a vector that depends on the posture."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.robot import Kinematics
from prioc_ros.robot.kinematics import Tree

Residual = Any
"""A function in the core, with its derivatives: see core/residuals/residual.hpp. It serves one thread."""
_STEP = 1e-5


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
        return self.value(kinematics), _differences(self.value, kinematics, _STEP)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """(batch, joints, joints): the Hessian of ``weights · value``."""
        slopes = np.einsum("bm,bmij->bij", weights, _differences(lambda at: self.linearize(at)[1], kinematics, 1e-3))
        return (slopes + slopes.swapaxes(1, 2)) / 2


class CoreMeasure(Measure):
    """A measure that the core computes."""

    is_vector = False
    """Whether it is a point or a direction in the root link's frame, whose curvature follows from its Jacobian."""

    @abstractmethod
    def build(self, tree: Tree) -> Residual: ...

    def value(self, kinematics: Kinematics) -> Array:
        return linearized(self.build(kinematics.tree), kinematics, 0)[0]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        return linearized(self.build(kinematics.tree), kinematics, 1)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return hessian(self.build(kinematics.tree), kinematics, weights)


def residual_of(measure: Measure, tree: Tree) -> Residual:
    """The measure as the solvers take it. They call one that is written in Python once for each batch of postures."""
    if isinstance(measure, CoreMeasure) and not overrides(measure, CoreMeasure, "value", "linearize", "curvature"):
        return measure.build(tree)
    is_vector = isinstance(measure, CoreMeasure) and measure.is_vector and not tree.has_mimics
    is_vector = is_vector and not overrides(measure, CoreMeasure, "curvature")
    return core.python_residual(tree.core, measure.size, partial(expand, measure, tree), is_vector)


def overrides(instance: object, base: type, *methods: str) -> bool:
    return _differ(type(instance), base, methods)  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def _differ(kind: type, base: type, methods: tuple[str, ...]) -> bool:
    return any(getattr(kind, name) is not getattr(base, name) for name in methods)


def linearized(residual: Residual, kinematics: Kinematics, order: int) -> tuple[Array, Array]:
    return residual.expand(kinematics.tree.core, kinematics.positions, order)[:2]


def hessian(residual: Residual, kinematics: Kinematics, weights: Array) -> Array:
    upper = np.triu(residual.expand(kinematics.tree.core, kinematics.positions, 2, weights=weights)[2])
    return upper + np.triu(upper, 1).transpose(0, 2, 1)


def expand(measure: Measure, tree: Tree, postures: bytes, _times: bytes, order: int) -> tuple[Array, ...]:
    """The values and their derivatives up to this order. The second ones have a Hessian for each value."""
    if order == 0:
        kinematics = _shared_kinematics(tree, postures)
        return (_shaped(measure.value(kinematics), (len(kinematics.positions), measure.size), measure),)
    if order == 1:
        return _linearize(measure, _shared_kinematics(tree, postures))
    # On several copies of the batch, one call gives all the Hessians: one value's each, or one joint's differences.
    table = np.frombuffer(postures).reshape(-1, tree.size)
    (batch, joints), has_own = table.shape, overrides(measure, Measure, "curvature")
    copies = postures * measure.size if has_own else (table + _offsets(joints)).tobytes()
    kinematics = _shared_kinematics(tree, copies)
    values, jacobians = _linearize(measure, kinematics)
    if has_own:
        hessians = measure.curvature(kinematics, jacobians, _units(measure.size, batch))
        return values[:batch], jacobians[:batch], np.reshape(hessians, (-1, batch, joints, joints)).swapaxes(0, 1)
    slopes = jacobians.reshape(joints + 1, batch, -1, joints)
    return values[:batch], slopes[0], ((slopes[1:] - slopes[0]) / _STEP).transpose(1, 2, 0, 3)


def _linearize(measure: Measure, kinematics: Kinematics) -> tuple[Array, Array]:
    (batch, joints), (values, jacobians) = kinematics.positions.shape, measure.linearize(kinematics)
    return _shaped(values, (batch, measure.size), measure), _shaped(jacobians, (batch, measure.size, joints), measure)


def _shaped(answer: Array, shape: tuple[int, ...], measure: Measure) -> Array:
    """Only axes of length one may be missing."""
    if type(answer) is np.ndarray and answer.shape == shape:
        return answer
    if np.squeeze(answer).shape != tuple(length for length in shape if length != 1):
        what = "values of shape (batch, size)" if len(shape) == 2 else "Jacobians of shape (batch, size, joints)"
        raise InputError(
            f"the measure {type(measure).__name__} must give {what}, here {shape}, and gave {np.shape(answer)}"
        )
    return np.reshape(answer, shape)


# A solver shows each of its measures the same postures in turn.
@lru_cache(maxsize=1)
def _shared_kinematics(tree: Tree, postures: bytes) -> Kinematics:
    return Kinematics(tree, np.frombuffer(postures).reshape(-1, tree.size))


@lru_cache(maxsize=64)
def _units(size: int, batch: int) -> Array:
    return frozen(np.eye(size).repeat(batch, axis=0))


@lru_cache(maxsize=8)
def _offsets(joints: int) -> Array:
    return _STEP * np.eye(joints + 1, joints, -1)[:, None]


def _differences(function: Callable[[Kinematics], Array], kinematics: Kinematics, step: float) -> Array:
    """The derivative of ``function`` by each joint, along a new last axis."""
    batch, size = kinematics.positions.shape
    moved = kinematics.positions + step * np.array([np.eye(size), -np.eye(size)])[:, :, None]
    values = np.asarray(function(Kinematics(kinematics.tree, moved.reshape(-1, size))))
    ahead, behind = values.reshape(2, size, batch, *values.shape[1:])
    return np.moveaxis(ahead - behind, 0, -1) / (2 * step)


class Stacked(CoreMeasure):
    """Several measures, one after the other."""

    def __init__(self, parts: Sequence[Measure]) -> None:
        self.parts = tuple(parts)
        self.size = sum(part.size for part in parts)

    def build(self, tree: Tree) -> Residual:
        return core.stacked([(residual_of(part, tree), range(part.size)) for part in self.parts])


class Selected(CoreMeasure):
    """Some rows of a measure."""

    def __init__(self, whole: Measure, rows: Sequence[int]) -> None:
        self.whole = whole
        self.rows = list(rows)
        self.size = len(rows)

    def build(self, tree: Tree) -> Residual:
        return core.stacked([(residual_of(self.whole, tree), self.rows)])


class Normalized(CoreMeasure):
    """The unit vector y / |y| of a measure y."""

    def __init__(self, vector: Measure) -> None:
        self.vector = vector
        self.size = vector.size

    def build(self, tree: Tree) -> Residual:
        return core.normalized(residual_of(self.vector, tree))
