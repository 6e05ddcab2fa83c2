"""First guesses of the motion."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, clipped
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import FIXED, Mesh
from prioc_ros.problem import Problem


class Route(NamedTuple):
    """Postures at rising times, of which the first is the start at time 0. After the last, the robot stays."""

    times: Array
    postures: Array

    def at(self, times: Array, smooth: bool = False) -> Array:
        """Along straight lines, or along cubics that do not overshoot and that begin and end at rest."""
        if len(self.times) == 1:
            return np.repeat(self.postures, len(times), axis=0)
        if len(self.times) == 2:
            share = np.minimum(times / self.times[1], 1.0)[:, None]
            progress = share * share * (3 - 2 * share) if smooth else share
            return self.postures[0] + progress * (self.postures[1] - self.postures[0])
        piece = np.searchsorted(self.times[1:-1], times, side="right")
        spans, rises = np.diff(self.times)[:, None], np.diff(self.postures, axis=0)
        share = np.minimum((times - self.times[piece])[:, None] / spans[piece], 1.0)
        if not smooth:
            return self.postures[piece] + share * rises[piece]
        before, after = (rises / spans)[:-1], (rises / spans)[1:]
        slopes = np.zeros_like(self.postures)
        np.divide(2 * before * after, before + after, out=slopes[1:-1], where=before * after > 0)
        bend = (slopes[piece] * (1 - share) - slopes[piece + 1] * share) * share * (1 - share) * spans[piece]
        return self.postures[piece] + share**2 * (3 - 2 * share) * rises[piece] + bend


def along(route: Route, mesh: Mesh, problem: Problem) -> Array:
    """Control points that follow the route smoothly, or more evenly in the joints where that would be too fast."""
    start, limits, elapsed = problem.start_state, problem.joint_limits, mesh.elapsed[:, None]
    both, fixed = np.array([route.at(mesh.stretched, smooth=True), route.at(mesh.stretched)]), mesh.fixed_points(start)
    peak, even_peak = np.abs((both[:, 1:] - both[:, :-1]) / (elapsed[1:] - elapsed[:-1])).max(axis=1)
    evenness = clipped((peak - Settings.seed_speed * limits.velocity) / np.maximum(peak - even_peak, 1e-9), 0.0, 1.0)
    # A moving start carries on for a moment before it joins the route.
    lag = min(Settings.coasting_time, Settings.coasting_share * mesh.duration)
    coasting = (fixed[-1] - route.postures[0] + start.velocity * elapsed) * np.exp(-((elapsed / lag) ** 2))
    return within_limits(np.concatenate([fixed, (both[0] + evenness * (both[1] - both[0]) + coasting)[1:]]), problem)


def swung_aside(points: Array, mesh: Mesh, problem: Problem, random_seed: int) -> Iterator[Array]:
    """The same motion, swung aside on its way in random directions and in their opposites: once, or to and fro."""
    limits, random = problem.joint_limits, np.random.default_rng(random_seed)
    phase = np.pi * np.append([0.0, 0.0], mesh.stretched)[:, None] / mesh.duration
    travel = Settings.swing_travel * limits.velocity * mesh.duration
    reach = np.minimum(np.minimum(Settings.swing_range * (limits.upper - limits.lower), travel), 1.0)
    for size, swings in Settings.swings:
        direction = random.choice([-1.0, 1.0], len(reach)) * random.uniform(Settings.least_swing, 1.0, len(reach))
        offsets = np.sin(phase) * np.sin(swings * phase) * size * direction * reach
        yield from (within_limits(points + sign * offsets, problem) for sign in (1.0, -1.0))


def part_way(anchor: Array, seed: Array, mesh: Mesh, problem: Problem) -> Array:
    """As much of the way from ``anchor`` to ``seed`` as breaks the limits only mildly."""
    for parts in range(Settings.part_ways, 0, -1):
        points = anchor + parts / Settings.part_ways * (seed - anchor)
        if mesh.strain(problem, points) < Settings.mild_strain:
            break
    return points


def within_limits(points: Array, problem: Problem) -> Array:
    """In place."""
    points[FIXED:] = clipped(points[FIXED:], problem.joint_limits.lower, problem.joint_limits.upper)
    return points
