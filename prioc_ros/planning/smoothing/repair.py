"""Fit a spline within the limits to a rough motion, and win back in order of priority what that costs the tasks."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from prioc_ros.arrays import Array
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.paper.residuals import Residual, Sampled, sample_levels
from prioc_ros.planning.smoothing.spline import SplineFit
from prioc_ros.problem import Problem, Trajectory, check_trajectory
from prioc_ros.robot import Dynamics
from prioc_ros.tasks import level_of_each

# Each try's lag, as a share of the duration, and the share of the effort limits that it may use at its samples.
# Effort is costly to bound and seldom needs it, so the first try leaves it out.
_TRIES = ((0.1, None), (0.1, 0.98), (0.5, 0.9))
_EFFORT_SAMPLES = 4
_ITERATIONS = 150
_FEASIBLE = 5e-8


class Smooth(NamedTuple):
    """A function of the spline's coordinates with its Jacobian. As a constraint, it must not be negative."""

    value: Callable[[Array], Any]
    slope: Callable[[Array], Array]


def smooth_trajectory(problem: Problem, rough: Trajectory) -> Trajectory:
    """A checked motion near ``rough``, from the problem's start to rest, in the same time.

    Each level keeps the error that it has in ``rough``, unless the limits or a higher level forbid that: then it gets
    the least one nearby. A required task aims at its tolerance. Raises NoSafeMotionError if no motion passes
    the check.
    """
    causes = []
    for lag, effort_share in _TRIES:
        fit = SplineFit(problem, rough, lag)
        limits = [_linear(*fit.linear_limits())]
        if effort_share is not None:
            limits.append(_effort_limits(problem, fit, effort_share))
        trajectory = fit.trajectory(_cascade(problem, rough, fit, limits))
        violations = check_trajectory(trajectory, problem)
        if not violations:
            return trajectory
        causes.append(violations[0])
    # The first try shows the real cause: a later one that cannot keep the effort limits may break any other.
    raise NoSafeMotionError(
        f"no safe plan: even after smoothing, {causes[0]}. Allow more time, or use the default solver"
    )


def _cascade(problem: Problem, rough: Trajectory, fit: SplineFit, limits: list[Smooth]) -> Array:
    distance = Smooth(lambda y: y @ y / 2, lambda y: y.copy())
    y = _minimize(distance, np.zeros(fit.size), limits)
    held = list(limits)
    required = {level for task, level in zip(problem.tasks, level_of_each(problem.tasks), strict=True) if task.required}
    for level, terms in enumerate(sample_levels(problem)):
        error = _error(problem, fit, terms)
        slack = min(sampled.term.tolerance for sampled in terms) / 2
        times = Residual.times(terms)
        had = np.linalg.norm(Residual(problem.robot, terms, np.eye(len(times))).value(rough.sample(times).position))
        goal = slack if level in required else max(float(had) - 2 * _FEASIBLE, slack)
        y = _minimize(_excess(error, goal - slack / 2), y, held)
        held.append(_at_most(error, goal if error.value(y) <= goal else error.value(y) + slack))
    return _minimize(distance, y, held)


def _minimize(objective: Smooth, start: Array, constraints: Sequence[Smooth]) -> Array:
    """The best point that keeps the constraints, among those that SLSQP visits. With none such, the last one."""
    visited = [start]
    found = minimize(
        objective.value,
        start,
        jac=objective.slope,
        method="SLSQP",
        constraints=[{"type": "ineq", "fun": value, "jac": slope} for value, slope in constraints],
        options={"ftol": 1e-12, "maxiter": _ITERATIONS},
        callback=lambda y: visited.append(y.copy()),
    )
    visited = [y for y in (*visited, found.x) if np.isfinite(y).all()]
    for y in sorted(visited, key=objective.value):
        if all(np.all(constraint.value(y) >= -_FEASIBLE) for constraint in constraints):
            return y
    return visited[-1]


def _error(problem: Problem, fit: SplineFit, terms: Sequence[Sampled]) -> Smooth:
    """The length of a level's residual."""
    residual = Residual(problem.robot, terms, fit.basis(Residual.times(terms)))

    def slope(y: Array) -> Array:
        points = fit.points(y)
        value = residual.value(points)
        return value @ fit.by_coordinates(residual.jacobian(points)) / max(float(np.linalg.norm(value)), 1e-300)

    return Smooth(lambda y: float(np.linalg.norm(residual.value(fit.points(y)))), slope)


def _linear(matrix: Array, offset: Array) -> Smooth:
    return Smooth(lambda y: matrix @ y + offset, lambda y: matrix)


def _excess(error: Smooth, goal: float) -> Smooth:
    return Smooth(
        lambda y: max(error.value(y) - goal, 0.0) ** 2 / 2, lambda y: max(error.value(y) - goal, 0.0) * error.slope(y)
    )


def _at_most(error: Smooth, bound: float) -> Smooth:
    return Smooth(lambda y: bound - error.value(y), lambda y: -error.slope(y))


def _effort_limits(problem: Problem, fit: SplineFit, share: float) -> Smooth:
    breaks = np.unique(fit.basis.t)
    times = np.linspace(breaks[1:], breaks[:-1], _EFFORT_SAMPLES, endpoint=False).ravel()
    bases = np.array([fit.basis(times, order) for order in range(3)])
    dynamics, allowed = Dynamics(problem.robot), share * problem.joint_limits.effort

    def value(y: Array) -> Array:
        return 1 - (dynamics.efforts(*fit.states(y, times)) / allowed).ravel() ** 2

    def slope(y: Array) -> Array:
        state = fit.states(y, times)
        by_points = np.einsum("toij,otp->tipj", dynamics.effort_derivatives(*state), bases)
        factors = (-2 * dynamics.efforts(*state) / allowed**2).reshape(-1, 1)
        return factors * fit.by_coordinates(by_points.reshape(-1, *by_points.shape[2:]))

    return Smooth(value, slope)
