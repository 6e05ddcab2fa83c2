"""Symmetric banded systems over the spline's unknowns. Building and solving one is linear in the horizon."""

import copy

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from prioc_ros.arrays import Array, Indices


class Banded:
    """A matrix over ``count`` control points of ``joints`` numbers, of which ``width`` neighbours are coupled."""

    def __init__(self, count: int, joints: int, width: int) -> None:
        self._joints, self._span = joints, width * joints
        # Row j holds the entries (j, j), (j + 1, j) and so on: transposed, that is LAPACK's lower band storage.
        self.band = np.zeros((count * joints, self._span))

    def copy(self) -> "Banded":
        twin = copy.copy(self)
        twin.band = self.band.copy()
        return twin

    def add_blocks(self, first: Indices, blocks: Array) -> None:
        """Add symmetric blocks over the neighbours from control point ``first``, which must be sorted."""
        span = self._span
        starts = np.flatnonzero(np.diff(first, prepend=-1))
        ends = np.append(starts[1:], len(first))
        skewed = np.zeros((span, 2 * span))
        sheared = np.lib.stride_tricks.as_strided(skewed, (span, span), (8 * (2 * span + 1), 8))
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            blocks[start:end].sum(axis=0, out=skewed[:, :span])
            row = first[start] * self._joints
            self.band[row : row + span] += sheared

    def add_diagonals(self, diagonals: Array) -> None:
        """Add ``diagonals[i, k, j]`` between joint j of control point i and the same joint of control point i + k."""
        self.band.reshape(len(diagonals), self._joints, -1)[:, :, :: self._joints] += diagonals.transpose(0, 2, 1)

    def factor(self) -> "Factor | None":
        """The Cholesky factor, or None if the matrix is not positive definite."""
        factor, failed = dpbtrf(self.band.T, lower=1)
        return None if failed else Factor(factor)


class Factor:
    def __init__(self, lower: Array) -> None:
        self._lower = lower

    def solve(self, right: Array) -> Array:
        """For one right-hand side of any shape, or for several, one a row."""
        columns = right.reshape(-1, self._lower.shape[1]).T
        return np.asarray(dpbtrs(self._lower, columns, lower=1)[0]).T.reshape(right.shape)
