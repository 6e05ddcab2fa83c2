"""Bounds on a piecewise polynomial."""

from math import comb

import numpy as np
import scipy

from prioc_ros.arrays import Array


def bernstein(curve: "scipy.interpolate.PPoly") -> Array:
    """(degree + 1, pieces, joints): coefficients between whose least and greatest each piece stays."""
    degree = len(curve.c) - 1
    powers = range(degree + 1)
    conversion = np.array([[comb(row, power) / comb(degree, power) for power in powers] for row in powers])
    scaled = curve.c[::-1] * np.diff(curve.x)[:, None] ** np.array(powers)[:, None, None]
    return np.tensordot(conversion, scaled, 1)
