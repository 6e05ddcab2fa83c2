"""Whether a trajectory can be executed. This knows nothing of how the trajectory was made."""

from collections.abc import Iterator
from dataclasses import dataclass

from prioc_ros.arrays import Vector
from prioc_ros.problem.clearance import Clearance
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.sweep import find_breaches
from prioc_ros.problem.trajectory import Trajectory

# In the order of core/model/check.hpp.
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
    ``start`` (not the given state), ``rest`` (still moving at the end) or ``dynamics`` (not the inverse dynamics). It
    is ``clearance`` for two things that come too near: ``name`` names both, and ``value`` is their distance.
    `check_plan` then gives the ``position`` at which they are nearest.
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
        rule = self.kind.replace("_", " ")
        return f"{self.name} breaks its {rule} at {self.time:.3f} s: {self.value:.6g} against {self.limit:.6g}"


def check_trajectory(trajectory: Trajectory, problem: Problem) -> tuple[Violation, ...]:
    """Every way in which the trajectory breaks the problem's start, limits, dynamics or clearance, at any instant."""
    problem.robot.check_order(trajectory.joint_names, "joint_names")
    limits = problem.joint_limits
    bounds = limits.lower, limits.upper, limits.velocity, limits.acceleration, limits.jerk, limits.effort
    found = problem.robot.tree.core.check(trajectory.columns, trajectory.efforts, *problem.start_state, *bounds)
    violations = [Violation(_KINDS[rule], trajectory.joint_names[joint], *rest) for rule, joint, *rest in found]
    if problem.clearances:
        violations += _check_clearance(trajectory, problem.clearances)
    return tuple(violations)


def _check_clearance(trajectory: Trajectory, clearance: Clearance) -> Iterator[Violation]:
    worst: dict[str, Violation] = {}
    for pair, time, distance in sorted(find_breaches(trajectory, clearance), key=lambda breach: breach.distance):
        name = " and ".join(clearance.scene.names(pair))
        worst.setdefault(name, Violation("clearance", name, time, distance, float(clearance.floors[pair])))
    yield from worst.values()
