"""The nearest step that keeps linear inequalities, in the metric of a Hessian that is known only by its solves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from prioc_ros.arrays import Array

_MET = 1e-8
_ROUNDS, _JOINING = 10, 16


class Projected(NamedTuple):
    step: Array
    multipliers: Array
    is_met: bool


def project(step: Array, solve: Callable[[Array], Array], rows: Array, bounds: Array) -> Projected:
    """Minimize (s - step)·H (s - step) / 2 with ``rows @ s ≥ bounds``. ``solve`` applies H⁻¹ to each of some rows.

    Its dual is a least-squares problem in multipliers λ ≥ 0, with s = step + H⁻¹ rowsᵀ λ. Few inequalities ever matter,
    so the worst broken ones join it, some at a time.
    """
    multipliers, moved = np.zeros(len(bounds)), step
    lacking = broken = bounds - rows @ step
    working, responses = np.zeros(0, dtype=np.intp), np.zeros((0, len(step)))
    for _ in range(_ROUNDS):
        waiting = broken > _MET
        waiting[working] = False
        joining = np.flatnonzero(waiting)
        if not len(joining):
            break
        joining = joining[np.argsort(-broken[joining])[:_JOINING]]
        working, responses = np.append(working, joining), np.vstack([responses, solve(rows[joining])])
        found = _dual(rows[working] @ responses.T, lacking[working])
        if found is None:
            break
        multipliers[working], moved = found, step + found @ responses
        broken = bounds - rows @ moved
    return Projected(moved, multipliers, bool(broken.max(initial=0.0) < 100 * _MET + 1e-3 * bounds.max(initial=0.0)))


def _dual(coupling: Array, lacking: Array) -> Array | None:
    """Minimize λ·coupling λ / 2 - λ·lacking over λ ≥ 0."""
    scales = 1 / np.sqrt(np.maximum(np.diagonal(coupling), 1e-30))
    if len(lacking) == 1:
        return np.asarray(lacking * scales**2)
    scaled = coupling * scales * scales[:, None]
    # Neighbouring samples give rows that are all but equal.
    for jitter in (1e-11, 1e-7):
        upper, failed = dpotrf(scaled + jitter * np.eye(len(scales)))
        if not failed:
            right = dtrtrs(upper, lacking * scales, trans=1)[0]
            size = np.abs(lacking * scales).max()
            try:
                return np.asarray(nnls(upper, right / size, maxiter=30 * len(scales))[0] * size * scales)
            except (RuntimeError, np.linalg.LinAlgError):
                continue
    return None
