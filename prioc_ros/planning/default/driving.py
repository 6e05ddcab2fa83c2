"""First guesses that a differential drive can follow, and how far a base may have to go."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Problem
from prioc_ros.problem.rolling import in_base_axes
from prioc_ros.robot import JointLimits


def steering(limits: JointLimits) -> Any:
    """See core/world/steering.hpp."""
    speeds = top_speeds(limits)
    return core.Steering(speeds[:2].min(), speeds[2], limits.lower[2], limits.upper[2])


def steered(route: Route, mesh: Mesh, problem: Problem, goals: Sequence[Goal]) -> Route:
    """The base turns, drives and turns from each time at which a goal begins or ends to the next.

    Sliding straight to the side is a saddle point, which no solve would leave. The route stays as it is where it
    rolls already, as a way round obstacles does, and where a moving target leads it.
    """
    edges = [0.0, *(time for goal in goals for time in (goal.first, goal.last)), route.times[-1]]
    stops = np.flatnonzero(np.isin(route.times, edges))
    times, bases, drive = [route.times[:1]], [route.postures[:1, :3]], steering(problem.joint_limits)
    for first, last in pairwise(stops.tolist()):
        begin, end = route.times[first], route.times[last]
        is_led = any(goal.first <= begin < goal.last and not goal.is_steady for goal in goals)
        if last > first + 1 and (is_led or _rolls(route.postures[first : last + 1])):
            leg = Route(route.times[first + 1 : last + 1], route.postures[first + 1 : last + 1, :3])
        else:
            leg = _timed(drive.between(*route.postures[[first, last], :3]), problem.joint_limits, begin, end)
        times.append(leg.times)
        bases.append(leg.postures)
    postures = route.at(mesh.stretched, smooth=True)
    postures[:, :3] = Route(np.concatenate(times), np.vstack(bases)).at(mesh.stretched, smooth=True)
    return Route(mesh.stretched, postures)


def further_travel(problem: Problem) -> Array:
    """By joint, what a base may need on top of an arm's range: to the furthest goal, and as far the other way.

    Raises InputError if no plan is long enough to get there.
    """
    robot = problem.robot
    kinematics, furthest = robot.kinematics(problem.start_state.position), 0.0
    for term in (term for terms in problem.terms for term in terms if not term.angular):
        times = np.zeros(1) if term.target_times is None else term.target_times
        for time in times[:: 1 + len(times) // Settings.window_keyframes]:
            furthest = max(furthest, float(np.linalg.norm(term.at(np.array([time])).residual(kinematics))))
    limits = problem.joint_limits
    reach = float(np.linalg.norm(top_speeds(limits)[:2])) * problem.longest_duration
    if min(furthest, (limits.upper - limits.lower)[:2].max()) > reach:
        cause = f"a goal is {furthest:.4g} m away, and the base goes {reach:.3g} m in the longest plan at this step"
        raise InputError(f"{cause}. Positions are in metres", "tasks")
    return np.isin(robot.joint_names, ("base_x", "base_y")) * 2 * furthest


def _rolls(postures: Array) -> bool:
    moves = np.diff(postures, axis=0)
    ahead, aside = np.abs(in_base_axes(postures[:-1] + moves / 2, moves)).sum(axis=1)
    return bool(aside <= Settings.seed_slip * ahead)


def _timed(corners: Array, limits: JointLimits, begin: float, end: float) -> Route:
    """Each turn and each drive goes from rest to rest. The route leaves out its beginning."""
    travel = np.abs(np.diff(corners, axis=0))
    by_speed, by_acceleration = travel / top_speeds(limits)[:3], np.sqrt(travel / limits.acceleration[:3])
    spans = np.maximum(Settings.short_factors[0] * by_speed, Settings.short_factors[1] * by_acceleration).max(axis=1)
    arrivals = np.cumsum(spans + 1e-6)
    return Route(end - (1 - arrivals / arrivals[-1]) * (end - begin), corners[1:])
