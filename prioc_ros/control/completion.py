"""Trajectories as other programs send them: in any joint order, and perhaps with positions only."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import State, Trajectory
from prioc_ros.problem.start import START_TOLERANCE
from prioc_ros.robot import Dynamics, JointLimits, Robot

_AT_REST = 1e-6
_SHORTEST_STEP = 1e-6
# Other programs time their points for other interpolations than the quintic.
_SPEED_ALLOWANCE = 1.05
_SAMPLES_PER_STEP = 8


def complete_trajectory(
    robot: Robot,
    joint_names: Sequence[str],
    times: ArrayLike,
    positions: ArrayLike,
    velocities: ArrayLike | None = None,
    accelerations: ArrayLike | None = None,
    *,
    start: State | None = None,
    limits: JointLimits | None = None,
) -> Trajectory:
    """The trajectory through the given points, one a row, in the robot's joint order.

    Missing velocities and accelerations are chosen so that the motion starts and ends at rest and does not overshoot.
    If the first point is later than time 0, the motion comes to it from ``start``: see `Controller.reference`.
    Joints that are not named stay where ``start`` has them.
    Raises InputError if the points are malformed, end in motion, or pass the position or speed ``limits``.
    """
    names = list(joint_names)
    others = _left_out(robot, names, start) if names and start is not None else []
    order = joint_order(robot, [*names, *(robot.joint_names[joint] for joint in others)])
    moments = _table(times, "times", None)
    if moments[0] < 0 or (np.diff(moments) < _SHORTEST_STEP).any():
        raise InputError("the times must rise from point to point, from 0 or later", "times")
    given = {"positions": positions, "velocities": velocities, "accelerations": accelerations}
    resting = np.zeros((3, len(moments), len(others)))
    if start is not None:
        resting[0] = start.position[others]
    tables = [
        None if rows is None else np.hstack([_table(rows, key, (len(moments), len(names))), rest])[:, order]
        for (key, rows), rest in zip(given.items(), resting, strict=True)
    ]
    if start is not None and moments[0] >= _SHORTEST_STEP:
        moments = np.append(0.0, moments)
        tables = [None if rows is None else np.vstack([row, rows]) for row, rows in zip(start, tables, strict=True)]
    position, velocity, acceleration = tables
    if position is None or len(moments) < 2:
        raise InputError("a trajectory needs two points, or one that is later than time 0", "positions")
    if velocity is None:
        velocity, guessed = _without_overshoot(moments, position)
        acceleration = guessed if acceleration is None else acceleration
        if start is not None and moments[0] == 0:
            velocity[0], acceleration[0] = start.velocity, start.acceleration
    if np.abs(velocity[-1]).max() > _AT_REST:
        raise InputError("the last point must be at rest", "velocities")
    if acceleration is None:
        acceleration = _accelerations(moments, position, velocity)
    efforts = Dynamics(robot).efforts(position, velocity, acceleration)
    trajectory = Trajectory(robot.joint_names, moments, position, velocity, acceleration, efforts)
    _check_limits(trajectory, robot, limits or robot.limits)
    return trajectory


def joint_order(robot: Robot, joint_names: Sequence[str]) -> list[int]:
    """For each of the robot's joints, its place in ``joint_names``, which must name each once."""
    names = list(joint_names)
    with under_key("joint_names"):
        for name in names:
            robot.joint_index(name)
        if len(set(names)) != len(names):
            raise InputError("a joint is named twice")
        if missing := [name for name in robot.joint_names if name not in names]:
            raise InputError(f"every joint must be given, and these are not: {', '.join(missing)}")
    return [names.index(name) for name in robot.joint_names]


def check_motors(robot: Robot, joint_names: Sequence[str]) -> None:
    """Raises InputError unless these name each joint once, but for the coordinates of a floating base."""
    joint_order(robot, [*robot.joint_names[: robot.real_joints.start], *joint_names])


def _left_out(robot: Robot, names: Sequence[str], start: State) -> list[int]:
    """One trajectory runs at a time, so a joint that the last one is moving would halt at once."""
    others = [joint for joint, name in enumerate(robot.joint_names) if name not in names]
    if moving := [robot.joint_names[joint] for joint in others if abs(start.velocity[joint]) > _AT_REST]:
        cause = f"the running trajectory is moving joints that this one leaves out: {validation.some(moving)}"
        raise InputError(f"{cause}. Wait for its end, or give them too", "joint_names")
    return others


def _accelerations(times: Array, position: Array, velocity: Array) -> Array:
    """At each inner point, the mean of what the cubics on its two sides have."""
    cubic = CubicHermiteSpline(times, position, velocity)
    acceleration = (cubic(times, 2) + cubic(np.nextafter(times, -np.inf), 2)) / 2
    acceleration[[0, -1]] = 0.0
    return acceleration


def _without_overshoot(times: Array, position: Array) -> tuple[Array, Array]:
    """Velocities and accelerations that keep each quintic's Bernstein coefficients, and so itself, between its ends.

    Seen from a point, the furthest that it sets is p + 2 v h / 5 + a h² / 20, with h negative toward the past.
    """
    steps, rises = np.diff(times)[:, None], np.diff(position, axis=0)
    velocity = np.zeros_like(position)
    fastest = 2.5 * np.minimum(np.abs(rises / steps)[:-1], np.abs(rises / steps)[1:])
    velocity[1:-1] = np.clip(PchipInterpolator(times, position)(times[1:-1], 1), -fastest, fastest)
    acceleration = _accelerations(times, position, velocity)
    for step, rise in ((steps[1:], rises[1:]), (-steps[:-1], -rises[:-1])):
        bounds = (np.sort([0 * rise, rise], axis=0) - 0.4 * step * velocity[1:-1]) * 20 / step**2
        acceleration[1:-1] = np.clip(acceleration[1:-1], *bounds)
    return velocity, acceleration


def _table(values: ArrayLike, key: str, shape: tuple[int, int] | None) -> Array:
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if shape is None and (table.ndim != 1 or not len(table)):
        raise InputError("the trajectory has no points", key)
    if shape is not None and table.shape != shape:
        raise InputError(f"each of the {shape[0]} points needs {shape[1]} numbers, one for each joint", key)
    if not np.abs(table).max() <= validation.LARGEST_NUMBER:
        raise InputError(f"every number must be finite, and no larger than {validation.LARGEST_NUMBER:g}", key)
    return table


def _check_limits(trajectory: Trajectory, robot: Robot, limits: JointLimits) -> None:
    points = np.arange(len(trajectory.times))
    between = np.linspace(0, points[-1], points[-1] * _SAMPLES_PER_STEP + 1)
    position, velocity, _ = trajectory.sample(np.interp(between, points, trajectory.times))
    for joint, name in enumerate(robot.joint_names):
        lower, upper, speed = limits.lower[joint], limits.upper[joint], np.abs(velocity[:, joint]).max()
        for reached in (position[:, joint].min(), position[:, joint].max()):
            # A motion may leave from between a soft limit and its hard one.
            first = np.clip(position[0, joint], *robot.stops[:, joint])
            if (
                max(min(lower, first) - reached, reached - max(upper, first))
                > START_TOLERANCE[robot.joint_types[joint]]
            ):
                raise InputError(f"{name} would reach {reached:.4g}, outside its limits, {lower:g} to {upper:g}")
        if speed > _SPEED_ALLOWANCE * limits.velocity[joint]:
            cause = f"{name} would reach a speed of {speed:.4g}, and its limit is {limits.velocity[joint]:g}"
            raise InputError(f"{cause}. Give the motion more time")
