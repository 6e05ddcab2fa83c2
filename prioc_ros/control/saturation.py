"""Bringing an effort within its limits at the cost of the lowest levels first."""

from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Resolver

_ROUNDS = 3


def saturate(effort: Array, limit: Array, mass: Array, jacobians: Sequence[Array], damping: float) -> Array:
    """The effort within ``limit`` that changes the levels' accelerations least, in their order.

    The rows S of the mass matrix M whose joints are at a limit become a level above all tasks: M_S δa is the effort
    that those joints lack. The other joints then make up for it, which may bring more of them to a limit.
    """
    size = len(effort)
    shared = effort
    stuck = np.zeros(size, dtype=bool)
    for _ in range(_ROUNDS):
        clipped = np.minimum(np.maximum(shared, -limit), limit)
        past = np.abs(shared - clipped) > 1e-9
        stuck |= past
        if not past.any() or stuck.all():
            break
        rows = mass[stuck]
        inverse = np.linalg.solve(rows.dot(rows.T), rows).T
        resolver = Resolver(inverse.dot((clipped - effort)[stuck]), np.eye(size) - inverse.dot(rows), damping)
        for jacobian in jacobians:
            resolver.add(jacobian, 0.0)
        shared = effort + mass.dot(resolver.motion)
    return np.minimum(np.maximum(shared, -limit), limit)
