"""Resolving task levels in order of priority, by damped pseudoinverses."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dposv

from prioc_ros.arrays import Array
from prioc_ros.robot import Kinematics
from prioc_ros.tasks import Measure

Levels = Sequence[Sequence[Measure]]

_RANK_TOLERANCE = 1e-8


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


class Resolver:
    """Changes a joint ``motion`` U within ``null_space`` N, for one level after the other. U may have many columns."""

    def __init__(self, motion: Array, null_space: Array, damping: float) -> None:
        self.motion = motion
        self._null_space = null_space
        self._damping = damping

    def add(self, jacobian: Array, goal: Array | float) -> None:
        """Bring J U to ``goal`` as far as the levels above allow: A = J N, G = N A⁺, U += G (goal - J U), N -= G A.

        With damping N is no exact projector, and without the leading N in G a lower level can destabilize a higher one.
        """
        projected = jacobian.dot(self._null_space)
        inverse = self._null_space.dot(damped_pseudoinverse(projected, self._damping))
        self.motion = self.motion + inverse.dot(goal - jacobian.dot(self.motion))
        self._null_space = self._null_space - inverse.dot(projected)
