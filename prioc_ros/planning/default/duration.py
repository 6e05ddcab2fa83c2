"""Choosing the duration where the problem gives none."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prioc_ros.planning.budget import OutOfTimeError
from prioc_ros.planning.default.lexicographic import Solution, match, solve_levels
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem, Trajectory
from prioc_ros.problem.problem import MIN_DURATION, MIN_STEPS
from prioc_ros.robot import Dynamics


def with_short_duration(problem: Problem, search_for: Callable[[Problem], Search]) -> Solution:
    """Solve with ample time, then with ever longer durations from a short one, until no level does worse."""
    latest = max(task.latest_time for task in problem.tasks)
    ample = solve_levels(search := search_for(_lasting(problem, latest + _ample_time(problem))))
    duration = _shortest(problem, ample.motion.trajectory, latest)
    try:
        while (trial := _lasting(problem, duration)).horizon < ample.problem.horizon:
            if solution := match(search_for(trial), ample):
                return solution
            left = trial.horizon - latest
            duration = latest + max(left * Settings.duration_growth, left + problem.step)
    except OutOfTimeError:
        search.trace.note_out_of_time()
        return ample._replace(motion=ample.motion._replace(converged=False))
    return ample


def _lasting(problem: Problem, duration: float) -> Problem:
    steps = max(MIN_STEPS, math.ceil(max(duration, MIN_DURATION) / problem.step - 1e-9))
    return replace(problem, duration=min(round(steps * problem.step, 12), problem.longest_duration))


def _ample_time(problem: Problem) -> float:
    """Enough for every joint to cross its range."""
    limits, start = problem.joint_limits, problem.start_state
    travel = np.minimum(limits.upper - limits.lower, 2 * np.pi)
    speed = top_speeds(limits)
    inertia = np.diag(Dynamics(problem.robot).mass_matrix(start.position))
    acceleration = np.minimum(limits.acceleration, Settings.inertial_share * limits.effort / inertia)
    times = np.max([travel / speed, np.sqrt(travel / acceleration), np.cbrt(travel / limits.jerk)], axis=1)
    return float(np.max(times * Settings.ample_factors) + np.max(2 * np.abs(start.velocity) / acceleration))


def _shortest(problem: Problem, ample: Trajectory, latest: float) -> float:
    """About the least time for the way that the ample plan goes after its last timed task, without straining."""
    limits, origin = problem.joint_limits, ample.sample(latest).position
    travel = ample.positions[-1] - origin
    speed = top_speeds(limits)
    inertial = np.abs(Dynamics(problem.robot).mass_matrix(origin) @ travel)
    squares = np.maximum(np.abs(travel) / limits.acceleration, inertial / limits.effort)
    times = np.max([np.abs(travel) / speed, np.sqrt(squares), np.cbrt(np.abs(travel) / limits.jerk)], axis=1)
    return latest + float(np.max(times * Settings.short_factors)) + 2 * problem.step
