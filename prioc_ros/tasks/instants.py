"""When a task counts: in seconds, at an event, or in words for the two ends of a plan."""

import math
import re

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError

Instant = float | str
WORDS = {"start": 0.0, "end": math.inf}
# What begins as a number and holds nothing but a unit besides is a mistyped time, and no name.
_LIKE_A_TIME = re.compile(r"[-+−–—]?[\d.,]+([eE][-+]?\d+)?\s*[a-zA-Z]{0,3}")


def seconds(time: Instant, unknown: float = math.inf) -> float:
    """The end is at infinity, and an event at ``unknown``."""
    return WORDS.get(time, unknown) if isinstance(time, str) else time


def is_event(time: Instant | None) -> bool:
    return isinstance(time, str) and time not in WORDS


def instant(value: object, key: str) -> Instant:
    if isinstance(value, str) and not _LIKE_A_TIME.fullmatch(value):
        return validation.text(value, key)
    return validation.number(value, key, least=0.0)


def event_name(value: object, key: str) -> str:
    if (name := validation.text(value, key)) in WORDS:
        raise InputError(f"{name!r} already stands for the plan's {name}. Choose another name", key)
    if _LIKE_A_TIME.fullmatch(name):
        raise InputError(f"{name!r} would read as a time. Choose another name", key)
    return name


def span(value: object, key: str) -> tuple[Instant, ...]:
    """Two instants in order, as far as that can be told without the events."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or len(items) != 2:
        raise InputError(f"expected two times, such as [0.5, 2] or [start, end], got {validation.describe(items)}", key)
    times = validation.listed(items, key, instant)
    if seconds(times[0], 0.0) > seconds(times[1]):
        raise InputError(f"expected [T0, T1] with 0 <= T0 <= T1, got [{times[0]}, {times[1]}]", key)
    return times
