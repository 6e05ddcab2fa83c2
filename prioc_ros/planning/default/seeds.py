"""First guesses of the motion."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, clipped
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import FIXED, Mesh
from prioc_ros.problem import Problem


class Route(NamedTuple):
    """Postures at rising times, of which the first is the start at time 0. After the last, the robot stays."""

    times: Array
    postures: Array

    def at(self, times: Array, smooth: bool = False) -> Array:
        """Along straight lines, or along cubics that do not overshoot and that begin and end at rest."""
        return core.route_at(self.times, self.postures, times, smooth)


def along(route: Route, mesh: Mesh, problem: Problem) -> Array:
    """Control points that follow the route smoothly, or more evenly in the joints where that would be too fast."""
    start, speeds = problem.start_state, Settings.seed_speed * problem.joint_limits.velocity
    lag, fixed = min(Settings.coasting_time, Settings.coasting_share * mesh.duration), mesh.fixed_points(start)
    return within_limits(core.along(*route, fixed, start.velocity, speeds, lag, mesh.elapsed, mesh.stretched), problem)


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
