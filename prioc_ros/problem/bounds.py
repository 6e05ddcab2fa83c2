"""Bounds on a piecewise polynomial."""

import functools
from math import comb

import numpy as np
import scipy

from prioc_ros.arrays import Array
from prioc_ros.native import kernels
from prioc_ros.problem.trajectory import Trajectory


def magnitudes(trajectory: Trajectory) -> Array:
    """(3, pieces, joints): bounds on the size of the position, the velocity and the acceleration."""
    if (native := kernels()) is not None:
        return native.magnitudes(
            trajectory.times, trajectory.positions, trajectory.velocities, trajectory.accelerations
        )
    return np.array([np.abs(bernstein(trajectory.polynomials.derivative(order))).max(axis=0) for order in range(3)])


def bernstein(curve: "scipy.interpolate.PPoly") -> Array:
    """(degree + 1, pieces, joints): coefficients between whose least and greatest each piece stays."""
    scaled = curve.c[::-1] * np.diff(curve.x)[:, None] ** np.arange(len(curve.c))[:, None, None]
    return (_from_powers(len(curve.c) - 1) @ scaled.reshape(len(scaled), -1)).reshape(scaled.shape)


@functools.cache
def _from_powers(degree: int) -> Array:
    powers = range(degree + 1)
    return np.array([[comb(row, power) / comb(degree, power) for power in powers] for row in powers])
