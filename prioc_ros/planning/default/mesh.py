"""Where the spline's knots go. Each is a point of the plan, so that the quintic between points is the spline."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.planning.default.goals import Goal

_COARSE, _WINDOW, _FINE = 0.1, 0.04, 0.02
_LEAST_COARSE_SEGMENTS, _LEAST_FINE_SEGMENTS, _MOST_FINE_SEGMENTS = 10, 50, 150


def coarse_knots(times: Array, goals: Sequence[Goal]) -> Indices:
    """The indices of about ten knots a second, and of more at the ends, where a task lasts and at a path's corners."""
    duration, step, last = times[-1], times[1], len(times) - 1
    spacing = np.full(last + 1, min(_COARSE, duration / _LEAST_COARSE_SEGMENTS) / step)
    sharp = {0, last}
    for goal in goals:
        if goal.lasts:
            inside = (times >= goal.first - step) & (times <= goal.last + step)
            spacing[inside] = np.minimum(spacing[inside], _WINDOW / step)
        if goal.term.target_times is not None:
            sharp |= {round(time / step) for time in goal.term.target_times if goal.first <= time <= goal.last}
    steps = np.maximum(1, spacing + 1e-6).astype(int).tolist()
    return np.unique([knot for start, end in pairwise(sorted(sharp)) for knot in _graded(start, end, steps)])


def fine_knots(times: Array, coarse: Indices) -> Indices:
    """Enough knots to ride the limits. They include the coarse ones, so that a coarse motion carries over exactly."""
    duration, step = times[-1], times[1]
    spacing = max(min(_FINE, duration / _LEAST_FINE_SEGMENTS), duration / _MOST_FINE_SEGMENTS, step) / step
    parts = [np.linspace(start, end, math.ceil((end - start) / spacing - 1e-6) + 1) for start, end in pairwise(coarse)]
    return np.unique(np.round(np.concatenate(parts)).astype(np.intp))


def _graded(start: int, end: int, spacing: list[int]) -> list[int]:
    """Knots at most ``spacing`` apart, whose distance doubles from one step at each end."""
    low, high, knots = start, end, [start, end]
    while True:
        ahead = max(1, min(low - start, *spacing[low : low + spacing[low] + 1]))
        behind = max(1, min(end - high, *spacing[max(0, high - spacing[high]) : high + 1]))
        if high - low <= ahead + behind:
            return knots + [(low + high) // 2] * (high - low > min(ahead, behind))
        low, high = low + ahead, high - behind
        knots += [low, high]
