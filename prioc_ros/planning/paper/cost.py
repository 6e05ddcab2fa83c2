"""The paper's form of a cost, g(X, U) = ½ |c(X)|² + ½ Uᵀ E U, and its second-order expansion."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.planning.paper import numerics


@dataclass(frozen=True, eq=False)
class Cost:
    """One level: ½ |c(X)|² + ½ Uᵀ E U. Either part may be left out.

    ``residual(X)`` is c. X holds the states at ``steps``, one a row, where 0 is the start and -1 the last state; by
    default it holds x₁ to x_N. The fewer the steps, the faster the solver.

    ``jacobian(X)`` is ∂c/∂X, with a column for each entry of ``X.ravel()``, and ``curvature(X, w)`` is the Hessian of
    ``w · c``. Central differences stand in for either.

    ``effort`` is E: one number, one for each control, an m by m matrix for every step, or the whole mN by mN matrix.
    """

    residual: Callable[[Array], ArrayLike] | None = None
    _: KW_ONLY
    steps: Sequence[int] | None = None
    jacobian: Callable[[Array], ArrayLike] | None = None
    curvature: Callable[[Array, Array], ArrayLike] | None = None
    effort: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in ("residual", "jacobian", "curvature"):
            validation.settle_optional(self, name, numerics.function)
        validation.settle_optional(self, "steps", _steps)
        validation.settle_optional(self, "effort", numerics.finite)
        if self.residual is None:
            if self.effort is None:
                raise InputError("a cost needs a residual, an effort or both")
            for name in ("steps", "jacobian", "curvature"):
                if getattr(self, name) is not None:
                    raise InputError("this describes a residual, and the cost has none", name)


class Expansion(NamedTuple):
    """Equation 2: δg = -dᵀ ΔU + ½ ΔUᵀ T ΔU, with T = Gᵀ H G + E. Of G and H, only what the cost reads is kept."""

    g: Array
    h: Array
    e: Array | None
    """A matrix, or its diagonal."""
    d: Array

    def matrix(self) -> Array:
        """T"""
        t = self.g.T @ (self.h @ self.g)
        if self.e is not None:
            t[np.diag_indices_from(t) if self.e.ndim == 1 else ...] += self.e
        return t

    def times(self, change: Array) -> Array:
        """T ΔU"""
        return self.g.T @ (self.h @ (self.g @ change)) + _weigh(self.e, change)

    @property
    def low_rank(self) -> bool:
        return self.e is None and 4 * len(self.g) <= len(self.d)


class Level:
    """A cost on a horizon whose controls have the given shape."""

    def __init__(self, cost: Cost, shape: tuple[int, ...]) -> None:
        horizon, control_size = shape
        self._cost = cost
        self._steps = list(range(1, horizon + 1) if cost.steps is None else cost.steps)
        for step in self._steps:
            if not -horizon - 1 <= step <= horizon:
                raise InputError(f"there is no step {step}: the horizon runs from 0 to {horizon}", "steps")
        self._effort = None if cost.effort is None else _effort_matrix(np.asarray(cost.effort), horizon, control_size)

    def value(self, states: Array, controls: Array) -> float:
        residual, flat = self._residual(states[self._steps]), controls.ravel()
        return float(residual @ residual + flat @ _weigh(self._effort, flat)) / 2

    def expand(self, states: Array, controls: Array, g: Array, second_order: bool) -> Expansion:
        """H and d of equation 4."""
        effort_slope = _weigh(self._effort, controls.ravel())
        if self._cost.residual is None:
            return Expansion(np.empty((0, controls.size)), np.empty((0, 0)), self._effort, -effort_slope)
        x = states[self._steps]
        c = self._residual(x)
        jacobian = numerics.finite(self._jacobian(x), "jacobian", (len(c), x.size))
        h = jacobian.T @ jacobian
        if second_order:
            h += numerics.finite(self._curvature(x, c), "curvature", h.shape)
        read = np.flatnonzero(h.any(axis=0) | jacobian.any(axis=0))
        rows = g[self._steps].reshape(x.size, -1)[read]
        return Expansion(rows, h[np.ix_(read, read)], self._effort, -rows.T @ (c @ jacobian)[read] - effort_slope)

    def _residual(self, x: Array) -> Array:
        if self._cost.residual is None:
            return np.empty(0)
        return numerics.numbers(self._cost.residual(x.copy()), "residual").flatten()

    def _jacobian(self, x: Array, step: float = numerics.FIRST_STEP) -> Array:
        if self._cost.jacobian is None:
            return numerics.differentiate(self._residual, x, step)
        return numerics.numbers(self._cost.jacobian(x.copy()), "jacobian")

    def _curvature(self, x: Array, c: Array) -> ArrayLike:
        if self._cost.curvature is not None:
            return self._cost.curvature(x.copy(), c.copy())
        step = numerics.SECOND_STEP
        hessian = numerics.differentiate(lambda point: c @ self._jacobian(point, step), x, step)
        return (hessian + hessian.T) / 2


def _weigh(effort: Array | None, controls: Array) -> Array:
    if effort is None:
        return np.zeros_like(controls)
    return effort * controls if effort.ndim == 1 else effort @ controls


def _steps(value: object, key: str) -> tuple[int, ...]:
    steps = np.asarray(value) if isinstance(value, Sequence | np.ndarray) else np.empty(0)
    if steps.ndim != 1 or not steps.size or steps.dtype.kind not in "iu":
        raise InputError(f"expected a list of whole numbers, such as [-1], got {validation.describe(value)}", key)
    return tuple(map(int, steps))


def _effort_matrix(effort: Array, horizon: int, size: int) -> Array | None:
    """E, or its diagonal if that is all of it, or None if it is zero."""
    shapes = [(), (size,), (size, size), (size * horizon, size * horizon)]
    if effort.shape not in shapes:
        wanted = f"a number or an array of shape {shapes[1]}, {shapes[2]} or {shapes[3]}"
        raise InputError(f"expected {wanted}, got {effort.shape}", "effort")
    if effort.ndim < 2:
        matrix = eigenvalues = np.tile(np.broadcast_to(effort, size), horizon)
    else:
        symmetric = (effort + effort.T) / 2
        matrix = np.kron(np.eye(size * horizon // len(effort)), symmetric)
        eigenvalues = np.linalg.eigvalsh(symmetric)
    if eigenvalues.min() < -1e-12 * np.abs(eigenvalues).max():
        raise InputError("it must be positive semidefinite, or the cost has no minimum", "effort")
    return matrix if matrix.any() else None
