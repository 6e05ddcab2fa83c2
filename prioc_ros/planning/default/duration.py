"""Choosing the duration where the problem gives none."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.budget import OutOfTimeError
from prioc_ros.planning.default.constraints.constraint import Draft
from prioc_ros.planning.default.detours import detour
from prioc_ros.planning.default.driving import further_travel
from prioc_ros.planning.default.keyframes import KeyframeBound
from prioc_ros.planning.default.lexicographic import Solution, attain, in_the_time_given, match, solve_levels
from prioc_ros.planning.default.minimum_time import fastest
from prioc_ros.planning.default.paths import Way
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem
from prioc_ros.problem.problem import MIN_DURATION, MIN_STEPS
from prioc_ros.problem.rate_limits import rate_limits, rate_shares
from prioc_ros.robot import Dynamics


def with_ample_time(problem: Problem) -> Problem:
    return problem.lasting(_in_steps(problem, problem.last_event + _ample_time(problem)))


def with_short_duration(ample: Search) -> Solution:
    """The shortest motion that is as good on every level as one with ``ample`` time."""
    # Whoever carries a part gives up a little time for an arm that stays as it is.
    ample.keeps_configuration &= any(goal.is_steady for goal in ample.goals)
    return solve_levels(ample, lambda search, bounds: _stretched(search, bounds) or _bracketed(search, bounds))


def _stretched(ample: Search, bounds: list[KeyframeBound]) -> Solution | None:
    """Where nothing happens at a given second and the keyframes can be attained, the solver finds the time itself."""
    problem, start = ample.problem, ample.problem.start_state
    if problem.last_event or problem.robot.unpowered or ample.lost_levels or bounds[-1].priorities() is None:
        return None
    least, first = _in_steps(problem, 0.0), least_time(problem, start.position, _travel(ample, bounds[-1]))
    if problem.contacts:
        return _unhurried(ample, bounds, first)
    for attempt in range(Settings.path_attempts if ample.paths else 1):
        best, duration = None, first
        for _ in range(Settings.stretch_solves):
            search = ample.lasting(_in_steps(problem, duration), Settings.stretch_pressure)
            bound = bounds[-1].stretched(search)
            seed = best.on(search.mesh, start) if best else _round_obstacles(search, bound, attempt)
            if not (best := fastest(search, bound.priorities() or Priorities(search.goals), seed, least)):
                break
            # The stretch changes a start's speed too, and knots that suit one duration may not suit another.
            allowed = Settings.moving_stretch if start.velocity.any() else Settings.trusted_stretch
            if abs(math.log((duration := best.duration) / search.problem.horizon)) < allowed:
                break
        if best is None:
            continue
        for duration in sorted({_in_steps(problem, best.duration * factor) for factor in Settings.spare_times}):
            search = ample.lasting(duration, Settings.hurried_pressure)
            try:
                if solution := attain(search, [one.stretched(search) for one in bounds], best.on(search.mesh, start)):
                    return solution
            except OutOfTimeError:
                ample.visited.append((ample.mesh, best.on(ample.mesh, start)))
                raise
    return None


def _round_obstacles(search: Search, bound: KeyframeBound, attempt: int) -> Array:
    seed = search.seed(search.mesh, bound.route())
    return detour(search.paths, Draft(search.mesh, seed, search.goals), attempt)[0] if search.paths else seed


def _unhurried(ample: Search, bounds: list[KeyframeBound], duration: float) -> Solution | None:
    """A floating robot gets the first duration that will do. In the shortest, it would balance by flailing."""
    while (duration := _in_steps(ample.problem, duration)) < ample.problem.horizon:
        search = ample.lasting(duration)
        if solution := attain(search, [one.stretched(search) for one in bounds]):
            return solution
        duration *= Settings.duration_growth
    return None


def _bracketed(ample: Search, bounds: list[KeyframeBound]) -> Solution:
    """Solve with ample time, then with ever longer durations from a short one, and bisect once no level does worse."""
    problem, latest = ample.problem, _latest(ample.problem)
    best = rival = in_the_time_given(ample, bounds)
    if ample.lost_levels and not rival.is_at_bound:
        return rival
    origin, end = rival.motion.trajectory.sample([latest, problem.horizon]).position
    too_short, left = max(latest, _in_steps(problem, 0.0)) - problem.step, least_time(problem, origin, end - origin)
    if problem.contacts:
        too_short = max(too_short, problem.last_change + swaying_time(problem) - problem.step)
        left = max(left, too_short + problem.step - latest)
    duration = _in_steps(problem, latest + left)
    try:
        while too_short + 1e-9 < duration < best.problem.horizon - 1e-9:
            if solution := match(ample.lasting(duration), rival):
                best = solution
            else:
                too_short = duration
            enough = best.problem.horizon
            if enough - too_short <= Settings.duration_resolution * enough:
                break
            grown, shrunk = (
                (duration - latest) * Settings.duration_growth,
                (duration - latest) / Settings.duration_growth,
            )
            middle = (too_short + enough - problem.step) / 2
            duration = _in_steps(
                problem, max(latest + shrunk, middle) if solution else min(latest + grown + problem.step, middle)
            )
            duration = min(duration, _in_steps(problem, enough - problem.step))
    except OutOfTimeError:
        ample.trace.note_out_of_time()
        return best.stopped_early()
    return best


def _latest(problem: Problem) -> float:
    return max(problem.last_change, *(task.latest_time for task in problem.tasks))


def swaying_time(problem: Problem) -> float:
    """The least that a floating robot takes to shift its weight."""
    if not problem.contacts:
        return 0.0
    height = problem.lasting(1.0).support.height
    return Settings.least_sways * math.sqrt(height / float(np.linalg.norm(problem.robot.gravity)))


def _in_steps(problem: Problem, duration: float) -> float:
    steps = max(MIN_STEPS, math.ceil(max(duration, MIN_DURATION) / problem.step - 1e-9))
    return min(round(steps * problem.step, 12), problem.longest_duration)


def _travel(search: Search, bound: KeyframeBound) -> Array:
    """How far each joint goes in all, on the way to the last keyframe."""
    corners = bound.route().postures[[0, -1]]
    if search.paths:
        corners = search.paths.find(corners[0], corners[1:], Way(search.goals), Settings.early_path_rounds).corners
    return np.copysign(np.abs(np.diff(corners, axis=0)).sum(axis=0), corners[-1] - corners[0])


def _ample_time(problem: Problem) -> float:
    """Enough for every joint to cross its range."""
    limits, start = problem.joint_limits, problem.start_state
    travel = np.minimum(limits.upper - limits.lower, 2 * np.pi)
    if problem.robot.has_wheels:
        travel = np.minimum(limits.upper - limits.lower, travel + further_travel(problem))
    speed = top_speeds(limits)
    inertia = np.diag(Dynamics(problem.robot).mass_matrix(start.position))
    acceleration = np.minimum(limits.acceleration, Settings.inertial_share * limits.effort / inertia)
    times = np.max([travel / speed, np.sqrt(travel / acceleration), np.cbrt(travel / limits.jerk)], axis=1)
    ample = float(np.max(times * Settings.ample_factors) + np.max(2 * np.abs(start.velocity) / acceleration))
    ample = max(ample, 3 * swaying_time(problem))
    if not rate_limits(problem):
        return ample
    # Each joint in turn makes half a turn. A frame can take a shorter way than all of that.
    swings = np.diag(np.minimum(travel, np.pi))
    return max(ample, 2 * max(_time_at_rates(problem, start.position, swing) for swing in swings))


def least_time(problem: Problem, origin: Array, travel: Array) -> float:
    """About the least time for so much travel, without straining."""
    limits = problem.joint_limits
    speed = top_speeds(limits)
    inertial = np.abs(Dynamics(problem.robot).mass_matrix(origin) @ travel)
    squares = np.maximum(np.abs(travel) / limits.acceleration, inertial / limits.effort)
    times = np.max([np.abs(travel) / speed, np.sqrt(squares), np.cbrt(np.abs(travel) / limits.jerk)], axis=1)
    least = max(float(np.max(times * Settings.short_factors)), _time_at_rates(problem, origin, travel))
    if problem.contacts:
        return max(Settings.standing_slowness * least, swaying_time(problem))
    return least + 2 * problem.step


def _time_at_rates(problem: Problem, origin: Array, travel: Array) -> float:
    """As `least_time`, for frames' speeds and efforts' rates: what a speed needs, and what a jerk does."""
    if not (limits := rate_limits(problem)):
        return 0.0
    postures = origin + np.linspace(0.0, 1.0, Settings.peak_samples)[:, None] * travel
    rest, unit = np.zeros_like(postures), np.broadcast_to(travel, postures.shape)
    by_speed, by_jerk = (
        np.abs(rate_shares(problem.robot, limits, np.array([postures, *rates]))).mean(axis=0).max()
        for rates in ((unit, rest, rest), (rest, rest, unit))
    )
    return float(max(by_speed * Settings.short_factors[0], np.cbrt(by_jerk) * Settings.short_factors[2]))
