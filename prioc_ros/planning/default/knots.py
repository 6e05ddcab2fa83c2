"""Where the spline's knots go. Each is a point of the plan, so that the quintic between points is the spline."""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh, mesh_of
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Problem


def coarse_mesh(
    problem: Problem, goals: Sequence[Goal], has_every_point: bool, key_times: Sequence[float] = ()
) -> Mesh:
    """Ten knots a second, or fewer for a slow robot, and more at the ends, in windows and at a path's corners."""
    duration, last = problem.horizon, problem.step_count
    if has_every_point:
        return mesh_of(duration, tuple(range(last + 1)))
    lasting = [goal for goal in goals if goal.lasts]
    sharp = {0, last, *(round(time / duration * last) for goal in lasting for time in _corners(goal))}
    sharp.update(round(time / duration * last) for time in key_times)
    windows = tuple([(goal.first, goal.last) for goal in lasting])
    spacing = max(Settings.coarse_spacing, Settings.coarse_travel / float(top_speeds(problem.joint_limits).max()))
    return mesh_of(duration, _coarse_knots(duration, spacing, tuple(sorted(sharp)), windows))


def _corners(goal: Goal) -> list[float]:
    """The times at which a moving target turns too abruptly for a window's knots, unlike a smooth curve's waypoints."""
    if goal.term is None or (times := goal.term.target_times) is None:
        return []
    target, spacing = goal.term.at, Settings.window_spacing
    # A cubic has no fourth difference. Across a corner, that is about ten times what the spline would miss.
    fourth = np.diff([target(times + offset * spacing).target for offset in range(-2, 3)], 4, axis=0)[0]
    is_sharp = np.linalg.norm(fourth, axis=1) > goal.room
    return times[is_sharp & (times >= goal.first) & (times <= goal.last)].tolist()


def joined(one: Mesh, other: Mesh) -> Mesh:
    """With the knots of both, so that a motion on either carries over exactly."""
    return mesh_of(one.duration, tuple(sorted({*one.knots, *other.knots})))


def fine_mesh(coarse: Mesh) -> Mesh:
    """Enough knots to ride the limits. They include the coarse ones, so that a coarse motion carries over exactly."""
    duration, step = coarse.duration, coarse.times[1]
    fewest, most = Settings.fine_segments
    spacing = max(min(Settings.fine_spacing, duration / fewest), duration / most, step) / step
    spans = pairwise(coarse.knots)
    parts = [np.linspace(start, end, math.ceil((end - start) / spacing - 1e-6) + 1) for start, end in spans]
    return mesh_of(duration, tuple(np.unique(np.round(np.concatenate(parts)).astype(int)).tolist()))


@functools.lru_cache(maxsize=128)
def _coarse_knots(
    duration: float, widest: float, sharp: tuple[int, ...], windows: tuple[tuple[float, float], ...]
) -> tuple[int, ...]:
    times, step = np.linspace(0.0, duration, sharp[-1] + 1), duration / sharp[-1]
    spacing = np.full(len(times), min(widest, duration / Settings.least_coarse_segments) / step)
    for first, last in windows:
        inside = (times >= first - step) & (times <= last + step)
        spacing[inside] = np.minimum(spacing[inside], Settings.window_spacing / step)
    steps = np.maximum(1, spacing + 1e-6).astype(int).tolist()
    return tuple(sorted({knot for start, end in pairwise(sharp) for knot in _graded(start, end, steps)}))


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
