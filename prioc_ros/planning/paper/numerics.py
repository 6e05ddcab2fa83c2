"""What the user's functions need around them: a check of what they return, and derivatives where they give none."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError

# The steps that balance truncation against rounding, for a first and for a second derivative.
FIRST_STEP = 6e-6
SECOND_STEP = 1e-4


def numbers(values: ArrayLike, key: str, shape: tuple[int, ...] | None = None) -> Array:
    """``values`` as floats, of the given shape."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = None
    if array is None or values is None:
        raise InputError(f"expected an array of numbers, got {validation.describe(values)}", key)
    if shape is not None and array.shape != shape:
        raise InputError(f"expected an array of shape {shape}, got {array.shape}", key)
    return array


def finite(values: ArrayLike, key: str, shape: tuple[int, ...] | None = None) -> Array:
    array = numbers(values, key, shape)
    if not np.isfinite(array).all():
        raise InputError("every number must be finite", key)
    return array


def function(value: object, key: str) -> object:
    if not callable(value):
        raise InputError(f"expected a function, got {validation.describe(value)}", key)
    return value


def differentiate(evaluate: Callable[[Array], ArrayLike], point: Array, step: float = FIRST_STEP) -> Array:
    """The Jacobian by central differences, with one column for each entry of ``point``."""
    columns = []
    for index in np.ndindex(point.shape):
        above, below = point.copy(), point.copy()
        change = step * max(1.0, abs(float(point[index])))
        above[index] += change
        below[index] -= change
        columns.append(np.subtract(evaluate(above), evaluate(below)).ravel() / (above[index] - below[index]))
    return np.array(columns).T
