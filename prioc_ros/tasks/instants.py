"""When a task counts: in seconds, or in words for the two ends of a plan whose duration may not be known yet."""

import math

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError

Instant = float | str
WORDS = {"start": 0.0, "end": math.inf}


def seconds(time: Instant) -> float:
    """The end is at infinity."""
    return WORDS[time] if isinstance(time, str) else time


def instant(value: object, key: str) -> Instant:
    if isinstance(value, str) and value.isalpha():
        if value not in WORDS:
            raise InputError(f"expected seconds, start or end, got {validation.describe(value)}", key)
        return str(value)
    return validation.number(value, key, least=0.0)


def span(value: object, key: str) -> tuple[Instant, ...]:
    """Two instants in order."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or len(items) != 2:
        raise InputError(f"expected two times, such as [0.5, 2] or [start, end], got {validation.describe(items)}", key)
    times = validation.listed(items, key, instant)
    if seconds(times[0]) > seconds(times[1]):
        raise InputError(f"expected [T0, T1] with 0 <= T0 <= T1, got [{times[0]}, {times[1]}]", key)
    return times
