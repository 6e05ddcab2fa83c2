"""Directions and axes as users write them."""

import math
from collections.abc import Sequence

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError

AXES = ("x", "y", "z")
_NAMED = {
    f"{prefix}{name}": tuple(sign if name == other else 0.0 for other in AXES)
    for prefix, sign in (("", 1.0), ("-", -1.0))
    for name in AXES
}


def named_or_vector(value: object, key: str) -> Vector:
    """Three numbers, or an axis by name, such as ``z`` or ``-x``."""
    if not isinstance(value, str):
        return validation.vector(value, key)
    if value not in _NAMED:
        raise InputError(f"expected three numbers or one of {', '.join(_NAMED)}, got {validation.describe(value)}", key)
    return _NAMED[value]


def unit_vector(value: object, key: str) -> Vector:
    return normalized(named_or_vector(value, key), key)


def normalized(values: Sequence[float], key: str) -> Vector:
    length = math.hypot(*values)
    if length < 1e-9:
        raise InputError("it is all zeros, which gives no direction", key)
    # Dividing again would change the last digit of what is already normalized.
    return tuple(values) if abs(length - 1) < 1e-14 else tuple(value / length for value in values)


def axis_names(value: object, key: str, known: Sequence[str]) -> tuple[str, ...]:
    """A list of names among ``known``, or one of them."""
    names = validation.listed([value] if isinstance(value, str) else value, key, validation.text)
    for name in names:
        if name not in known:
            raise InputError(f"{name!r} cannot be free in this task. Choose from: {', '.join(known)}", key)
    return tuple(name for name in known if name in names) if names else ()
