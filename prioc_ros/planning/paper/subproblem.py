"""Equation 8, the linearized problem of one level, set up once for every penalty that the tuning will try.

s and r move together, so s GᵀG + r I is a multiple σ R of one matrix, and S = T + σ R. The projector is kept as
P = I - Q Qᵀ, where the few columns of Q span what the higher levels have taken.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from prioc_ros.arrays import Array
from prioc_ros.planning.paper.cost import Expansion

# Projecting out a direction that is taken leaves 1e-9 or so of it, since Q holds singular vectors of values far below
# the largest. Such a remnant has a slope and no curvature, so a small σ would give it a long step, made of rounding.
_REMNANT = 1e-6

Subproblem = Callable[[float], Array | None]
"""From σ to ΔU + (P S P)⁺ (d - S ΔU), or None if S is indefinite in the null space, so that no minimum exists."""


class Penalty(NamedTuple):
    """R = L Lᵀ"""

    matrix: Array
    factor: Array


def factor_penalty(gram: Array, state_penalty: float, control_penalty: float) -> Penalty | None:
    """R = s GᵀG + r I, or None if G is so large that r is lost in its rounding."""
    matrix = state_penalty * gram
    matrix[np.diag_indices_from(matrix)] += control_penalty
    if not np.isfinite(matrix).all():
        return None
    factor, failed = scipy.linalg.lapack.dpotrf(matrix.T, lower=True)
    return None if failed else Penalty(matrix, factor)


def subproblem(cost: Expansion, penalty: Penalty, taken: Array, change: Array) -> Subproblem:
    """The problem of a level, after the higher ones have chosen the step ``change`` and the directions ``taken``."""
    if taken.shape[1] >= len(change):
        return lambda scale: change
    return (_low_rank if cost.low_rank else _dense)(cost, penalty, taken, change)


def _low_rank(cost: Expansion, penalty: Penalty, taken: Array, change: Array) -> Subproblem:
    """In the variables y = Lᵀ ΔU the penalty is σ |y|², so one small eigendecomposition of T serves every σ."""
    lower = penalty.factor
    both = scipy.linalg.solve_triangular(lower, np.hstack([taken, cost.g.T]), lower=True, check_finite=False)
    held = np.linalg.qr(both[:, : taken.shape[1]])[0]
    rows = both[:, taken.shape[1] :]
    lengths = np.linalg.norm(rows, axis=0)
    units = rows[:, lengths > 0] / lengths[lengths > 0]  # so that no state is lost for the unit that it is in
    span, sizes, _ = np.linalg.svd(_project(held, _project(held, units)), full_matrices=False)
    span = span[:, sizes > _REMNANT]
    reduced = rows.T @ span
    curvatures, turn = np.linalg.eigh(reduced.T @ cost.h @ reduced)
    # The first column is the step with the least penalty among those that keep what the higher levels chose.
    columns = np.column_stack([held @ (held.T @ (lower.T @ change)), span @ turn])
    columns = scipy.linalg.solve_triangular(lower, columns, lower=True, trans="T", check_finite=False)
    least, directions = columns[:, 0], columns[:, 1:]
    slopes = directions.T @ (cost.d - cost.times(least))

    def solve(scale: float) -> Array | None:
        return least + directions @ (slopes / (curvatures + scale)) if (curvatures + scale > 0).all() else None

    return solve


def _dense(cost: Expansion, penalty: Penalty, taken: Array, change: Array) -> Subproblem:
    """One Cholesky factorization for each σ: the few that are tried cost less than one eigendecomposition."""
    t, r = _restrict(taken, cost.matrix()), _restrict(taken, penalty.matrix)
    cost_slope = _project(taken, cost.d - cost.times(change))
    penalty_slope = _project(taken, penalty.matrix @ change)

    def solve(scale: float) -> Array | None:
        s = scale * r
        s += t
        factor, failed = scipy.linalg.lapack.dpotrf(s.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            return None
        solved, _ = scipy.linalg.lapack.dpotrs(factor, cost_slope - scale * penalty_slope, lower=True)
        return change + _project(taken, solved)

    return solve


def take_directions(cost: Expansion, taken: Array, tolerance: float) -> Array:
    """P ← P - (T P)⁺ T P: add to Q the singular vectors of T P whose values are above the tolerance."""
    # With Gᵀ = O U and O orthonormal, T P has the singular values and the right vectors of the small U H G P.
    t = np.linalg.qr(cost.g.T, mode="r") @ cost.h @ cost.g if cost.low_rank else cost.matrix()
    vectors, values, _ = np.linalg.svd(_project(taken, t.T), full_matrices=False)
    new = vectors[:, values > max(tolerance, 1e-14 * np.linalg.norm(t))]
    return np.linalg.qr(np.hstack([taken, new]))[0]


def _project(taken: Array, vectors: Array) -> Array:
    return vectors - taken @ (taken.T @ vectors)


def _restrict(taken: Array, matrix: Array) -> Array:
    """P M P, filled up in the taken directions so that its inverse acts as the pseudoinverse in the others."""
    if not taken.size:
        return matrix
    product = matrix @ taken
    fill = np.abs(matrix.diagonal()).mean() * np.eye(taken.shape[1])
    half = product - taken @ (taken.T @ product + fill) / 2
    return matrix - np.hstack([half, taken]) @ np.hstack([taken, half]).T
