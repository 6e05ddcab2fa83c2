"""Whether a trajectory can be executed. This knows nothing of how the trajectory was made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from prioc_ros.arrays import Array
from prioc_ros.problem.bounds import bernstein
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.sweep import find_breaches
from prioc_ros.problem.trajectory import State, Trajectory
from prioc_ros.robot import Dynamics

# What rounding may add: to a position, and relative to any other limit.
ROUNDING = 1e-9
_EFFORT_AGREEMENT = 1e-6
# Effort is first sampled on intervals of at most this many seconds, and of this many radians or metres of any joint.
_EFFORT_SPACING, _EFFORT_TRAVEL = 0.02, 0.5
# The share of its limit by which effort is allowed for swinging both ways between three samples of such an interval.
_UNSEEN = 0.1
_EFFORT_HALVINGS = 7


@dataclass(frozen=True)
class Violation:
    """The worst breach of one rule by one joint: at ``time`` it has ``value``, where ``limit`` is allowed.

    ``kind`` is ``position_limit``, ``velocity_limit``, ``acceleration_limit``, ``jerk_limit``, ``effort_limit``,
    ``start`` (not the given state), ``rest`` (still moving at the end) or ``dynamics`` (not the inverse dynamics). It
    is ``clearance`` for two things that come too near: ``name`` names both, and ``value`` is their distance.
    """

    kind: str
    name: str
    time: float
    value: float
    limit: float

    def __str__(self) -> str:
        if self.kind == "clearance":
            gap = f"come within {1e3 * self.value:.3g} mm" if self.value > 0 else "collide"
            return f"{self.name} {gap} at {self.time:.3f} s, against a clearance of {1e3 * self.limit:.3g} mm"
        rule = self.kind.replace("_", " ")
        return f"{self.name} breaks its {rule} at {self.time:.3f} s: {self.value:.6g} against {self.limit:.6g}"


def check_trajectory(trajectory: Trajectory, problem: Problem) -> tuple[Violation, ...]:
    """Every way in which the trajectory breaks the problem's start, limits, dynamics or clearance, at any instant."""
    problem.robot.check_order(trajectory.joint_names, "joint_names")
    violations = () if _is_clearly_safe(trajectory, problem) else _check_joints(trajectory, problem)
    return (*violations, *(_check_clearance(trajectory, problem.clearances) if problem.clearances else ()))


def _is_clearly_safe(trajectory: Trajectory, problem: Problem) -> bool:
    """The extension's quick look, which clears most trajectories that `_check_joints` would."""
    if (tree := problem.robot.tree.twin) is None:
        return False
    limits = problem.joint_limits
    return tree.is_clearly_safe(
        (trajectory.times, trajectory.positions, trajectory.velocities, trajectory.accelerations, trajectory.efforts),
        problem.start_state,
        (limits.lower, limits.upper, limits.velocity, limits.acceleration, limits.jerk, limits.effort),
        *(ROUNDING, _EFFORT_AGREEMENT, _EFFORT_SPACING, _EFFORT_TRAVEL, _UNSEEN, _EFFORT_HALVINGS),
    )


def _check_joints(trajectory: Trajectory, problem: Problem) -> Iterator[Violation]:
    dynamics = Dynamics(problem.robot)
    efforts = dynamics.efforts(trajectory.positions, trajectory.velocities, trajectory.accelerations)
    yield from _check_ends(trajectory, problem.start_state)
    yield from _check_motion(trajectory, problem)
    yield from _check_agreement(trajectory, efforts)
    yield from _check_efforts(trajectory, efforts, dynamics, problem.joint_limits.effort)


def _check_clearance(trajectory: Trajectory, clearance: Clearance) -> Iterator[Violation]:
    worst: dict[str, Violation] = {}
    for pair, time, distance in sorted(find_breaches(trajectory, clearance), key=lambda breach: breach.distance):
        name = " and ".join(clearance.scene.names(pair))
        worst.setdefault(name, Violation("clearance", name, time, distance, float(clearance.floors[pair])))
    yield from worst.values()


def _check_ends(trajectory: Trajectory, start: State) -> Iterator[Violation]:
    first = np.array([trajectory.positions[0], trajectory.velocities[0], trajectory.accelerations[0]])
    last = np.array([trajectory.velocities[-1], trajectory.accelerations[-1]])
    for kind, time, values, wanted, allowed in (
        ("start", 0.0, first, np.array(start), ROUNDING),
        ("rest", trajectory.duration, last, np.zeros_like(last), 0.0),
    ):
        wrong = np.abs(values - wanted) > allowed
        for joint in np.flatnonzero(wrong.any(axis=0)):
            at = np.argmax(wrong[:, joint]), joint
            yield Violation(kind, trajectory.joint_names[joint], time, float(values[at]), float(wanted[at]))


def _check_motion(trajectory: Trajectory, problem: Problem) -> Iterator[Violation]:
    """Exact: a piece is cleared by its Bernstein coefficients, which bound it, or else by the roots of its slope."""
    limits = problem.joint_limits
    bounds = {"position": (limits.lower - ROUNDING, limits.upper + ROUNDING)}
    for name in ("velocity", "acceleration", "jerk"):
        bounds[name] = (-getattr(limits, name) * (1 + ROUNDING), getattr(limits, name) * (1 + ROUNDING))
    for order, (name, (lower, upper)) in enumerate(bounds.items()):
        if np.isinf(lower).all() and np.isinf(upper).all():
            continue
        curve = trajectory.polynomials.derivative(order)
        hull = bernstein(curve)
        suspect = (hull.min(axis=0) < lower) | (hull.max(axis=0) > upper)
        for joint in np.flatnonzero(suspect.any(axis=0)):
            times, values = _extremes(curve, int(joint), np.flatnonzero(suspect[:, joint]).tolist())
            worst = np.argmax(np.maximum(lower[joint] - values, values - upper[joint]))
            limit = np.clip(values[worst], lower[joint], upper[joint])
            if limit != values[worst]:
                found = map(float, (times[worst], values[worst], limit))
                yield Violation(f"{name}_limit", trajectory.joint_names[joint], *found)


def _extremes(curve: "scipy.interpolate.PPoly", joint: int, pieces: list[int]) -> tuple[Array, Array]:
    times, values = [], []
    for piece in pieces:
        coefficients, length = curve.c[:, piece, joint], curve.x[piece + 1] - curve.x[piece]
        turns = scipy.interpolate.PPoly(coefficients[:, None], [0.0, length]).derivative().roots(extrapolate=False)
        offsets = np.concatenate([[0.0, length], turns[np.isfinite(turns)]])
        times.append(curve.x[piece] + offsets)
        values.append(np.polyval(coefficients, offsets))
    return np.concatenate(times), np.concatenate(values)


def _check_agreement(trajectory: Trajectory, efforts: Array) -> Iterator[Violation]:
    excess = np.abs(trajectory.efforts - efforts) - _EFFORT_AGREEMENT * (1 + np.abs(efforts))
    for joint in np.flatnonzero((excess > 0).any(axis=0)):
        point = excess[:, joint].argmax()
        found = map(float, (trajectory.times[point], trajectory.efforts[point, joint], efforts[point, joint]))
        yield Violation("dynamics", trajectory.joint_names[joint], *found)


def _check_efforts(trajectory: Trajectory, efforts: Array, dynamics: Dynamics, limit: Array) -> Iterator[Violation]:
    """Effort is no polynomial, so each interval is halved until its bulge cannot carry it to the limit."""
    seen_times, seen = [trajectory.times], [efforts]
    starts, ends, left, right = trajectory.times[:-1], trajectory.times[1:], efforts[:-1], efforts[1:]
    travel = (np.abs(trajectory.velocities[:-1]) + np.abs(trajectory.velocities[1:])) * (ends - starts)[:, None] / 2
    longest = max((ends - starts).max() / _EFFORT_SPACING, min(travel.max() / _EFFORT_TRAVEL, 1e3))
    coarse = int(np.ceil(np.log2(max(longest - 1e-9, 1.0))))
    # Three samples miss an acceleration that swings both ways within one interval, as a true quintic's can.
    if (np.abs(trajectory.polynomials.c[0]) * (ends - starts)[:, None] ** 3).max() > 1e-6:
        coarse = max(coarse, 2)
    for halving in range(coarse + _EFFORT_HALVINGS):
        middles = (starts + ends) / 2
        middle = dynamics.efforts(*trajectory.sample(middles))
        seen_times.append(middles)
        seen.append(middle)
        # A parabola rises above its three samples by a quarter of its bulge at most. A cubic has no bulge in the
        # middle, and may even have equal ends. What it hides shrinks eightfold with each halving.
        peak = np.abs([left, middle, right]).max(axis=0)
        reach = peak + np.abs(middle - (left + right) / 2) + np.abs(right - left) / 4
        split = (reach > limit * (1 - _UNSEEN / 8 ** max(0, halving - coarse))).any(axis=1) | (halving < coarse)
        if not split.any():
            break
        starts, ends = np.append(starts[split], middles[split]), np.append(middles[split], ends[split])
        left, right = np.vstack([left[split], middle[split]]), np.vstack([middle[split], right[split]])
    times, values = np.concatenate(seen_times), np.vstack(seen)
    for joint in np.flatnonzero((np.abs(values) > limit * (1 + ROUNDING)).any(axis=0)):
        worst = np.abs(values[:, joint]).argmax()
        found = map(float, (times[worst], values[worst, joint], np.copysign(limit[joint], values[worst, joint])))
        yield Violation("effort_limit", trajectory.joint_names[joint], *found)
