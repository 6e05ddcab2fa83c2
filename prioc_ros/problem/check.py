"""Whether a trajectory can be executed. This knows nothing of how the trajectory was made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array, Vector
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.contact_check import check_contact_names, contact_breaches
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.rate_limits import RateLimit, peak_shares, rate_limits
from prioc_ros.problem.rolling import MAX_SLIP
from prioc_ros.problem.sweep import Breach, find_breaches
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot import Dynamics
from prioc_ros.robot.base import FLOATING_JOINTS

_UNPOWERED_SHARE, _LEAST_EFFORT = 0.01, 1e-5
_ROUNDING = 1e-9
# In the order of core/model/trajectory_check.hpp.
_KINDS = (
    "start",
    "rest",
    "position_limit",
    "velocity_limit",
    "acceleration_limit",
    "jerk_limit",
    "dynamics",
    "effort_limit",
)


@dataclass(frozen=True)
class Violation:
    """The worst breach of one rule by one joint: at ``time`` it has ``value``, where ``limit`` is allowed.

    ``kind`` is ``position_limit``, ``velocity_limit``, ``acceleration_limit``, ``jerk_limit``, ``effort_limit``,
    ``effort_rate_limit``, ``speed_limit`` (``name`` is a frame's), ``slip_limit`` (a differential base moves sideways),
    ``start`` (not the given state), ``rest`` (still moving at the end) or ``dynamics`` (not the inverse dynamics). It
    is ``clearance`` for two things that come too near: ``name`` names both, and ``value`` is their distance.
    `check_plan` then gives the ``position`` at which they are nearest. It also finds ``event_time`` and ``event_wait``.
    A contact can break its ``foothold`` (it moves, or sinks in), its ``friction`` or its ``balance`` (it pulls, or
    presses outside its sole). So can a joint of a floating base break its ``balance``, which is its equation of motion.
    """

    kind: str
    name: str
    time: float
    value: float
    limit: float
    position: Vector | None = None

    def __str__(self) -> str:
        if self.kind == "clearance":
            gap = f"come within {1e3 * self.value:.3g} mm" if self.value > 0 else "collide"
            place = (
                ""
                if self.position is None
                else " near [{:.3f}, {:.3f}, {:.3f}]".format(*(round(part, 3) + 0.0 for part in self.position))
            )
            return f"{self.name} {gap} at {self.time:.3f} s{place}, against a clearance of {1e3 * self.limit:.3g} mm"
        if self.kind == "balance" and self.name in FLOATING_JOINTS:
            axis = FLOATING_JOINTS.index(self.name)
            what, unit = (f"force along {'xyz'[axis]}", "N") if axis < 3 else (f"torque in {self.name[5:]}", "N m")
            gap = f"the contacts' {what} is {abs(self.value):.3g} {unit} off what the motion needs"
            return (
                f"the robot loses its balance at {self.time:.3f} s: {gap}, and {abs(self.limit):.3g} {unit} is allowed"
            )
        rule = self.kind.replace("_", " ")
        return f"{self.name} breaks its {rule} at {self.time:.3f} s: {self.value:.6g} against {self.limit:.6g}"


def check_trajectory(trajectory: Trajectory, problem: Problem) -> tuple[Violation, ...]:
    """Every way in which the trajectory breaks the problem's start, limits, dynamics or clearance, at any instant."""
    problem.robot.check_order(trajectory.joint_names, "joint_names")
    problem.refuse_job("a trajectory alone cannot be judged. Use check_plan")
    check_contact_names(trajectory, problem)
    return violations_of(trajectory, problem)


def violations_of(
    trajectory: Trajectory, problem: Problem, breaches: list[Breach] | None = None
) -> tuple[Violation, ...]:
    """Whoever has swept it already, as strictly as the problem asks or more, gives the ``breaches``."""
    limits, efforts = problem.joint_limits, effort_limits(trajectory, problem)
    bounds = limits.lower, limits.upper, limits.velocity, limits.acceleration, limits.jerk, efforts
    found = problem.robot.tree.core.check(trajectory.columns, trajectory.efforts, *problem.start_state, *bounds)
    violations = [Violation(_KINDS[rule], trajectory.joint_names[joint], *rest) for rule, joint, *rest in found]
    if problem.contacts:
        # The core knows nothing of the contacts' part in the efforts.
        violations = [one for one in violations if one.kind != "dynamics"]
        violations += [Violation(*breach) for breach in contact_breaches(trajectory, problem)]
    violations += _check_rates(trajectory, problem)
    if clearances := problem.clearances:
        violations += _worst_of(find_breaches(trajectory, clearances) if breaches is None else breaches, clearances)
    return tuple(violations)


def effort_limits(trajectory: Trajectory, problem: Problem) -> Array:
    """The problem's. No polynomial coasts exactly, so an unpowered joint may have a share of its inertial efforts."""
    robot, limits = problem.robot, problem.joint_limits.effort
    if not robot.unpowered:
        return np.full(robot.size, np.inf) if robot.floats else limits
    inertial = np.abs(trajectory.accelerations) @ np.abs(Dynamics(robot).mass_matrix(trajectory.positions[0]))
    return np.where(robot.powered, limits, _UNPOWERED_SHARE * inertial.max(axis=0) + _LEAST_EFFORT)


def _check_rates(trajectory: Trajectory, problem: Problem) -> Iterator[Violation]:
    slip = [RateLimit("slip", problem.robot.mounted_link, MAX_SLIP)] if problem.robot.is_differential else []
    if limits := rate_limits(problem) + slip:
        for (key, name, top), time, share in zip(limits, *peak_shares(trajectory, problem.robot, limits), strict=True):
            if not abs(share) <= 1 + _ROUNDING:
                yield Violation(f"{key}_limit", name, float(time), float(share * top), float(np.copysign(top, share)))


def _worst_of(breaches: list[Breach], clearance: Clearance) -> Iterator[Violation]:
    worst: dict[str, Violation] = {}
    for pair, time, distance in sorted(breaches, key=lambda breach: breach.distance):
        name = " and ".join(clearance.scene.names(pair))
        worst.setdefault(name, Violation("clearance", name, time, distance, float(clearance.floors[pair])))
    yield from worst.values()
