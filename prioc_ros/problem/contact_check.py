"""Whether contacts can carry a floating robot along a trajectory. This knows nothing of how its wrenches were found."""

from collections.abc import Iterator, Sequence

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.problem.cones import corners_at, weight_of
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.contact_efforts import contact_efforts, planned_efforts
from prioc_ros.problem.foothold import Foothold, floor_heights
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Dynamics, Kinematics

Breach = tuple[str, str, float, float, float]
"""The fields of a `Violation`."""

SLIP = 3e-4
"""The metres that a corner of a planted frame may move."""
SINKING = 1e-3
"""And by which a frame may miss its surface as it lands, or be under the floor as it swings."""
# What may be left of the base's equations, in shares of the weight. Its torques are taken at half a metre.
UNBALANCED = 0.005 * np.array([1.0, 1.0, 1.0, 0.5, 0.5, 0.5])
_SPACING, _MOST_CUTS, _PEAK_CUTS = 0.01, 1000, 16
_UNSEEN = 0.01  # the share of its limit that an effort may hide between three samples
_AGREEMENT, _ROUNDING = 1e-6, 1e-9
_ASKEW = 1e-3  # m: the error of a centre of pressure from a frame that is not quite where it was planted


def check_contact_names(trajectory: Trajectory, problem: Problem) -> None:
    """Raises InputError unless the trajectory has a wrench for each of the problem's contacts, and no other."""
    ours, theirs = [one.name for one in problem.contacts], list(trajectory.contacts)
    if set(ours) != set(theirs):
        listings = (validation.some(names) or "none" for names in (theirs, ours))
        raise InputError("the plan has the contacts {}, and the problem {}".format(*listings), "contacts")


def contact_breaches(trajectory: Trajectory, problem: Problem) -> Iterator[Breach]:
    """The worst of each rule. Cones are convex and wrenches are straight between points, so those decide for them."""
    robot, points = problem.robot, trajectory.times
    cuts = int(np.clip(np.ceil(np.diff(points).max() / _SPACING - _ROUNDING), 2, _MOST_CUTS))
    times = np.append(np.linspace(points[:-1], points[1:], cuts, endpoint=False, axis=1), points[-1])
    state, weight = trajectory.sample(times), weight_of(robot)
    kinematics = robot.kinematics(state.position)
    pushed = contact_efforts(kinematics, problem.contacts, trajectory.wrenches_at(times))
    efforts, names = Dynamics(robot).efforts(*state) - pushed, robot.joint_names
    yield from _beyond("balance", names, times, efforts[:, :6], weight * UNBALANCED)
    efforts[:, :6] = 0.0
    claimed, true = trajectory.efforts, efforts[::cuts]
    for joint in np.flatnonzero((wrong := np.abs(claimed - true) - _AGREEMENT * (1 + np.abs(true))).max(axis=0) > 0):
        at = wrong[:, joint].argmax()
        yield "dynamics", names[joint], points.item(at), claimed.item(at, joint), true.item(at, joint)
    yield from _effort_peaks(trajectory, problem, times, efforts)
    yield from _foothold_breaches(problem, times, kinematics)
    acting = {one.contact.name: one.is_planted(points, trajectory.duration) for one in problem.footholds}
    for contact in problem.contacts:
        axes, wrenches = kinematics.placement(contact.frame)[::cuts, :3, :3], trajectory.contacts[contact.name]
        is_free = ~acting.get(contact.name, np.zeros(len(points), bool))
        # A wrench is straight between points, so it has to be gone at the last one before its frame leaves.
        idle = np.linalg.norm(wrenches, axis=1) * (np.convolve(is_free, np.ones(3))[1:-1] > 0)
        yield from _beyond("foothold", [contact.name], points, idle[:, None], _AGREEMENT * weight)
        for kind, value, limit in _cone_rules(contact, problem, axes, wrenches):
            if (excess := value - limit)[at := excess.argmax()] > _AGREEMENT * weight:
                yield kind, contact.name, points.item(at), value.item(at), limit.item(at)


def _beyond(kind: str, names: Sequence[str], times: Array, values: Array, limits: Array | float) -> Iterator[Breach]:
    limits, rows = np.broadcast_to(limits, values.shape[1]), np.abs(values).argmax(axis=0)
    worst = values[rows, np.arange(len(rows))]
    for at in np.flatnonzero(~(np.abs(worst) <= (1 + _ROUNDING) * limits)).tolist():
        yield kind, names[at], times.item(rows[at]), worst.item(at), float(np.copysign(limits[at], worst[at]))


def _effort_peaks(trajectory: Trajectory, problem: Problem, times: Array, efforts: Array) -> Iterator[Breach]:
    """With many more samples wherever the bulge of an effort could carry it to its limit."""
    limits = problem.joint_limits.effort
    shares = np.abs(efforts) / limits
    reach = shares + np.pad(np.abs(np.diff(shares, 2, axis=0)), ((1, 1), (0, 0)), "edge") + _UNSEEN
    if (is_near := (np.maximum(reach[:-1], reach[1:]) > 1).any(axis=1)).any():
        more = np.linspace(times[:-1][is_near], times[1:][is_near], _PEAK_CUTS, endpoint=False)[1:].ravel()
        times, efforts = np.append(times, more), np.vstack([efforts, planned_efforts(problem, trajectory, more)])
    return _beyond("effort_limit", problem.robot.joint_names, times, efforts, limits)


def _foothold_breaches(problem: Problem, times: Array, kinematics: Kinematics) -> Iterator[Breach]:
    for one in problem.footholds:
        if (is_planted := one.is_planted(times, times[-1])).any():
            yield from _slips(one, times[is_planted], kinematics.placement(one.contact.frame)[is_planted])
    for contact, height in floor_heights(problem.footholds, problem.robot):
        depths = height - corners_at(contact, kinematics.placement(contact.frame)) @ contact.normal
        yield from _beyond("foothold", [contact.name], times, depths.max(axis=1, initial=0.0)[:, None], SINKING)


def _slips(foothold: Foothold, times: Array, poses: Array) -> Iterator[Breach]:
    contact = foothold.contact
    corners, planted = (
        corners_at(contact, poses),
        corners_at(contact, poses[0] if foothold.pose is None else foothold.pose),
    )
    yield from _beyond(
        "foothold", [contact.name], times, np.linalg.norm(corners - planted, axis=2).max(axis=1)[:, None], SLIP
    )
    if foothold.pose is None:
        heights = planted @ contact.normal
        gaps = heights - (heights.mean() if foothold.height is None else foothold.height)
        yield from _beyond("foothold", [contact.name], times[:1], np.abs(gaps).max().reshape(1, 1), SINKING)


def _cone_rules(contact: Contact, problem: Problem, axes: Array, wrenches: Array) -> Iterator[tuple[str, Array, Array]]:
    """Each with a value and its limit at every point.

    The bound on a sole's twist is that of Caron, Pham and Nakamura, "Stability of Surface Contacts for Humanoid
    Robots" (2015), for the square pyramid round the cone.
    """
    scales, (force, torque) = problem.contact_scales.in_motion, np.hsplit(wrenches, 2)
    force = force + np.multiply(contact.normal, contact.pull * weight_of(problem.robot))
    friction, pressing = scales.friction * contact.friction, force @ contact.normal
    yield "balance", -pressing, np.zeros_like(pressing)
    yield "friction", np.linalg.norm(force - np.outer(pressing, contact.normal), axis=1), friction * pressing.clip(0.0)
    if contact.size is None:
        yield "balance", np.linalg.norm(torque, axis=1), np.zeros_like(pressing)
        return
    axes = axes * np.where((axes[:, :, 2] @ contact.normal < 0)[:, None, None], [1.0, -1.0, -1.0], 1.0)
    (fx, fy, fz), (tx, ty, tz) = (np.einsum("tij,ti->jt", axes, part) for part in (force, torque))
    x, y = scales.support * np.array(contact.size) / 2 + _ASKEW
    yield "balance", np.abs(tx), y * fz
    yield "balance", np.abs(ty), x * fz
    # A sole that is a little off its surface sees the cone a little tilted.
    grip = friction + 2 * np.linalg.norm(np.cross(axes[:, :, 2], contact.normal), axis=1) * (1 + friction**2)
    used = (
        np.abs(y * fx - grip * tx) + np.abs(x * fy - grip * ty),
        np.abs(y * fx + grip * tx) + np.abs(x * fy + grip * ty),
    )
    yield "friction", np.maximum(used[0] - tz, used[1] + tz), grip * (x + y) * fz
