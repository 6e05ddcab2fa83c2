"""The cubic splines from a problem's start to rest, in coordinates that measure their distance from a rough motion."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve_triangular

from prioc_ros.arrays import Array
from prioc_ros.problem import Problem, State, Trajectory
from prioc_ros.robot import Dynamics

_DEGREE = 3
_SEGMENTS = 10
_SEGMENTS_OF_TIMED_TASKS = 20
# What the optimizer may lose to rounding, as a share of each limit or in radians.
_SLACK = 1e-7


class SplineFit:
    """The motions ``points(y)``. y = 0 is the best fit with no limits, and |y|² is how much worse another one is.

    The fit minimizes the mean of |q - q_rough|² + |(lag T)² a|², where T is the duration.
    """

    def __init__(self, problem: Problem, rough: Trajectory, lag: float) -> None:
        self._problem = problem
        timed = any(task.window is not None for task in problem.tasks)
        segments = min(problem.step_count, _SEGMENTS_OF_TIMED_TASKS if timed else _SEGMENTS)
        # With every knot on a point of the plan, the quintic between two points is the spline itself.
        breaks = problem.times[np.linspace(0, problem.step_count, segments + 1).round().astype(int)]
        count = segments + _DEGREE
        self.basis = BSpline(np.pad(breaks, _DEGREE, mode="edge"), np.eye(count), _DEGREE)
        # The start fixes the first three control points, and rest makes the last three one.
        fixed = np.zeros((count, problem.robot.size))
        fixed[:3] = np.linalg.solve([self.basis(0.0, order)[:3] for order in range(3)], np.array(problem.start_state))
        free = np.eye(count)[:, 3:-2].copy()
        free[-2:, -1] = 1.0
        rows = np.vstack([self.basis(rough.times), (lag * problem.horizon) ** 2 * self.basis(rough.times, 2)])
        wanted = np.vstack([rough.positions, np.zeros_like(rough.positions)])
        self._best = fixed + free @ np.linalg.lstsq(rows @ free, wanted - rows @ fixed, rcond=None)[0]
        factor = np.linalg.qr(rows @ free / len(rough.times) ** 0.5, mode="r")
        self.directions = solve_triangular(factor, free.T, trans="T").T
        self.size = free.shape[1] * problem.robot.size

    def points(self, y: Array) -> Array:
        """The control points, one a row."""
        return self._best + self.directions @ y.reshape(-1, self._best.shape[1])

    def by_coordinates(self, by_points: Array) -> Array:
        """A Jacobian by y, from one of shape (rows, control points, joints)."""
        return (self.directions.T @ by_points).reshape(len(by_points), self.size)

    def linear_limits(self) -> tuple[Array, Array]:
        """(A, b): A y + b ≥ 0 keeps position, velocity, acceleration and jerk within limits at all times.

        A spline lies between its least and its greatest control point, and so does each derivative.
        """
        limits, matrices, offsets = self._problem.joint_limits, [], []
        bounds = [(limits.lower, limits.upper), *((-b, b) for b in (limits.velocity, limits.acceleration, limits.jerk))]
        for order, (lower, upper) in enumerate(bounds):
            points = self.basis.derivative(order).c[: len(self._best) - order] if order else self.basis.c[:-2]
            points = points[np.abs(points @ self.directions).max(axis=1) > 1e-9 * np.abs(points).max()]
            matrix = np.kron(points @ self.directions, np.eye(len(lower)))
            for sign, bound in ((1, lower), (-1, upper)):
                limit = np.tile(bound, len(points))
                stated = np.isfinite(limit)
                unit = np.abs(limit[stated]) if order else np.ones(stated.sum())
                matrices.append(sign * matrix[stated] / unit[:, None])
                offsets.append(sign * ((points @ self._best).ravel() - limit)[stated] / unit - _SLACK)
        return np.vstack(matrices), np.concatenate(offsets)

    def states(self, y: Array, times: Array) -> State:
        points = self.points(y)
        return State(*(self.basis(times, order) @ points for order in range(3)))

    def trajectory(self, y: Array) -> Trajectory:
        problem = self._problem
        state = self.states(y, problem.times)
        state.position[0], state.velocity[0], state.acceleration[0] = problem.start_state
        state.velocity[-1] = state.acceleration[-1] = 0.0
        return Trajectory(problem.robot.joint_names, problem.times, *state, Dynamics(problem.robot).efforts(*state))
