"""Quantities that are linear in a spline's control points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from prioc_ros.arrays import Array, Indices
from prioc_ros.native import kernels


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i is ``coefficients[i] @ unknowns[first[i]:][:4] + on_fixed[i] @ fixed``.

    Each row has one or more layers, such as the position, the velocity and the acceleration at one time.
    """

    first: Indices
    coefficients: Array
    """(rows, layers, width)"""
    on_fixed: Array
    """(rows, layers, 3)"""

    @cached_property
    def twin(self) -> Any:
        return kernels().Rows(self.first.tolist(), self.coefficients, self.on_fixed)

    @property
    def columns(self) -> Indices:
        """(rows, width): the unknowns of each row."""
        return self.first[:, None] + np.arange(self.coefficients.shape[2])

    def change(self, step: Array) -> Array:
        return self.coefficients @ step[self.columns]

    def values(self, fixed: Array, unknowns: Array) -> Array:
        """(rows, layers, joints)"""
        return self.twin.values(fixed, unknowns) if kernels() else self.change(unknowns) + self.on_fixed @ fixed

    def transposed(self, size: int) -> sparse.csc_array:
        """The matrix that takes forces on the rows' layers to forces on ``size`` unknowns."""
        return _by_column(self.coefficients, self.columns, size)

    def squared(self, size: int) -> sparse.csc_array:
        """The matrix that takes stiffnesses of the rows' layers to `Banded.add_diagonals`'s argument, flattened."""
        width = self.coefficients.shape[2]
        one, other = np.triu_indices(width)
        products = self.coefficients[:, :, one] * self.coefficients[:, :, other]
        return _by_column(products, (self.first[:, None] + one) * width + other - one, size * width)


def _by_column(entries: Array, places: Indices, height: int) -> sparse.csc_array:
    rows, layers, count = entries.shape
    starts = np.arange(0, entries.size + 1, count)
    return sparse.csc_array(
        (entries.ravel(), np.repeat(places, layers, axis=0).ravel(), starts), (height, rows * layers)
    )
