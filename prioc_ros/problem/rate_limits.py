"""The limits on a frame's speed and on an effort's rate, and what a trajectory makes of them at any instant."""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.native import core
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.rolling import in_base_axes
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Dynamics, Robot

# As for efforts in core/model/trajectory_check.hpp: the seconds between the first samples, the share of its limit
# that a rate may swing between three of them, and the halvings after which that is under a millionth.
_SPACING, _UNSEEN, _HALVINGS = 0.01, 0.1, 7
_MOST_CUTS = 1000
# (order, power): the factor that a power gets from so many derivatives.
_FACTORS = np.cumprod(np.vstack([np.ones(6), np.arange(6) - np.arange(3)[:, None]]), axis=0)
_POWERS = np.maximum(np.arange(6) - np.arange(4)[:, None], 0)


class RateLimit(NamedTuple):
    """``key`` is ``speed``, with the ``name`` of a frame, or ``effort_rate``, with that of a joint.

    The check also has ``slip``, for a differential base.
    """

    key: str
    name: str
    top: float


def rate_limits(problem: Problem, key: str | None = None) -> list[RateLimit]:
    """All of them, or those of one ``key``. A frame on the base needs none."""
    robot, limits = problem.robot, problem.limits
    found = [RateLimit("speed", name, one.speed) for name, one in limits.frames.items() if robot.frame(name).joint >= 0]
    found += [RateLimit("effort_rate", name, one.effort_rate) for name, one in limits.joints.items() if one.effort_rate]
    return [one for one in found if key in (None, one.key)]


def rate_shares(robot: Robot, limits: list[RateLimit], states: Array) -> Array:
    """(times, limits): each rate over its limit, for ``states`` (4, times, joints) from positions to jerks."""
    columns, effort_rates = [], None
    for key, name, top in limits:
        if key == "speed":
            kinematics, frame = robot.kinematics(states[0]), robot.frame(name)
            jacobian = kinematics.jacobian(kinematics.carried(frame, frame.placement[:, 3]), frame.moved_by)
            columns.append(np.linalg.norm(np.einsum("tij,tj->ti", jacobian, states[1]), axis=1) / top)
            continue
        if key == "slip":
            columns.append(in_base_axes(states[0], states[1])[1] / top)
            continue
        if effort_rates is None:
            effort_rates = np.einsum("toij,otj->ti", Dynamics(robot).effort_derivatives(*states[:3]), states[1:])
        columns.append(effort_rates[:, robot.joint_index(name)] / top)
    return np.stack(columns, axis=1)


def peak_shares(trajectory: Trajectory, robot: Robot, limits: list[RateLimit]) -> tuple[Array, Array]:
    """The time and the share of each limit's largest use: exact to a millionth if that is near 1 or beyond.

    The jerk jumps at the points, so each piece is taken by itself. Its intervals are halved until their bulge cannot
    carry a rate past its limit, or past the largest that was seen.
    """
    steps, powers = np.diff(trajectory.times), core.pieces(trajectory.columns)[..., :6]
    times, peaks = np.zeros(len(limits)), np.zeros(len(limits))

    def sampled(pieces: Indices, places: Array) -> Array:
        basis = _FACTORS * places[:, None, None] ** _POWERS / steps[pieces, None, None] ** np.arange(4)[:, None]
        shares = rate_shares(robot, limits, (basis @ powers[pieces].swapaxes(1, 2)).swapaxes(0, 1))
        rows = np.abs(shares).argmax(axis=0)
        largest = shares[rows, np.arange(len(limits))]
        is_new = ~(np.abs(largest) <= np.abs(peaks))
        times[is_new] = (trajectory.times[pieces[rows]] + places[rows] * steps[pieces[rows]])[is_new]
        peaks[is_new] = largest[is_new]
        return shares

    cuts = np.clip(np.ceil(steps / _SPACING - 1e-9), 1, _MOST_CUTS).astype(np.intp)
    pieces = np.repeat(np.arange(len(steps)), cuts)
    widths = 1 / cuts[pieces]
    starts = (np.arange(len(pieces)) - (np.cumsum(cuts) - cuts)[pieces]) * widths
    left, right = sampled(pieces, starts), sampled(pieces, starts + widths)
    for halving in range(_HALVINGS):
        middle = sampled(pieces, starts + widths / 2)
        bulge = np.abs(middle - (left + right) / 2)
        # A parabola that does not turn within its interval is largest at an end.
        rise = bulge * (np.abs(right - left) < 8 * bulge)
        reach = np.abs([left, middle, right]).max(axis=0) + rise + _UNSEEN / 8**halving
        if not (is_open := (reach > np.maximum(np.abs(peaks), 1.0)).any(axis=1)).any():
            break
        pieces, widths = np.tile(pieces[is_open], 2), np.tile(widths[is_open] / 2, 2)
        starts = np.concatenate([starts[is_open], starts[is_open] + widths[: is_open.sum()]])
        left, right = np.vstack([left[is_open], middle[is_open]]), np.vstack([middle[is_open], right[is_open]])
    return times, peaks
