"""Resolving task levels in order of priority, by damped pseudoinverses."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dposv

from prioc_ros.arrays import Array
from prioc_ros.robot import Kinematics
from prioc_ros.tasks import Measure

Levels = Sequence[Sequence[Measure]]

_RANK_TOLERANCE = 1e-10


def linearize_level(measures: Sequence[Measure], kinematics: Kinematics) -> tuple[Array, Array]:
    """The values and the Jacobians of a level's measures, stacked."""
    if len(measures) == 1:
        return measures[0].linearize(kinematics)
    values, jacobians = zip(*(measure.linearize(kinematics) for measure in measures), strict=True)
    return np.concatenate(values, axis=1), np.concatenate(jacobians, axis=1)


def damped_pseudoinverse(matrix: Array, damping: float) -> Array:
    """Aᵀ (A Aᵀ + λ² I)⁻¹, and its limit where λ is 0."""
    if damping < 1e-6:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        kept = values > _RANK_TOLERANCE
        return (right[kept].T * (values[kept] / (values[kept] ** 2 + damping**2))) @ left[:, kept].T
    gram = matrix.dot(matrix.T)
    gram.flat[:: len(gram) + 1] += damping * damping
    return dposv(gram, matrix)[1].T


def resolve(
    motion: Array, null_space: Array, jacobians: Sequence[Array], goals: Sequence[Array | float], damping: float
) -> Array:
    """Change the joint ``motion`` U within ``null_space`` N so that J U meets each level's goal, as far as it can.

    For each level: A = J N, G = N A⁺, U += G (goal - J U), N -= G A. With damping N is no exact projector, and
    without the leading N in G a lower level can destabilize a higher one.
    """
    for jacobian, goal in zip(jacobians, goals, strict=True):
        projected = jacobian.dot(null_space)
        inverse = null_space.dot(damped_pseudoinverse(projected, damping))
        motion = motion + inverse.dot(goal - jacobian.dot(motion))
        null_space = null_space - inverse.dot(projected)
    return motion
