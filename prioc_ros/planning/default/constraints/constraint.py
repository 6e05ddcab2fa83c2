"""A kind of constraint, as the strategy sees it. Its rows are the core's: see core/constraints/constraint.hpp."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.tasks.measure import Residual

Rows = Any
"""A residual with lower and upper bounds at some times. Equal bounds make an equality."""


class Draft(NamedTuple):
    """A motion that is being solved for, with the goals that count in that solve."""

    mesh: Mesh
    points: Array
    goals: Sequence[Goal]
    pressure: float = 0.0
    """The size of the costs that press it against its bounds."""


class Constraint(ABC):
    is_in_check = False
    """Whether `check_trajectory` has a rule for it. If not, a motion is judged by its rows, and only at their times."""
    is_geometric = True
    """Whether it counts where only the reach is asked about, and not the strength."""
    needs_every_point = False
    """Whether each point of the plan has to be a knot."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def for_duration(self, problem: Problem) -> "Constraint":
        """This constraint for a problem that differs only in its duration."""
        return type(self)(problem)

    @abstractmethod
    def rows(self, draft: Draft) -> list[Rows]:
        """What the solver is to keep, from this first guess on."""

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """Rows to replace the last ones, if the solution keeps those and still fails between their samples."""
        return None

    def key_times(self) -> list[float]:
        """Those at which a motion needs a keyframe and a knot for its sake."""
        return []

    def at_keyframe(self, time: float) -> list[Goal]:
        """What it asks of a posture beyond the limits of position, as goals on level -1."""
        return []

    def violations(self, draft: Draft) -> list[Violation]:
        """The worst breach of each of its rows, for a constraint that the check does not know."""
        worst = (core.worst_breach(rows, draft.mesh.spline, draft.points) for rows in self.rows(draft))
        return [Violation("constraint", type(self).__name__, *breach) for breach in worst if breach]

    def sampled(self, mesh: Mesh, residual: Residual, times: Array, shares: Array | None = None) -> Rows:
        """Rows with no bounds yet. ``shares`` are the times' factors on the rows' ``weight``."""
        shares = np.ones(len(times)) / len(times) if shares is None else shares
        return core.Constraint(self.problem.robot.tree.core, mesh.spline, residual, times, shares)


def violations_at(constraints: Iterable[Constraint], time: float) -> list[Goal]:
    """What they all ask of a keyframe."""
    return [goal for one in constraints for goal in one.at_keyframe(time)]


def about_peaks(times: Array, shares: Array, margin: float) -> Array:
    """The times of each peak that uses over half of the ``margin``, with its two neighbours, in order."""
    is_peak = (shares[1:-1] > np.maximum(np.maximum(shares[:-2], shares[2:]), 1 - margin / 2)).any(axis=1)
    return np.unique(times[np.flatnonzero(is_peak)[:, None] + np.arange(3)])


def subdivided(times: Array, faults: ArrayLike) -> Array:
    """With more times in the gap of each fault and in both its neighbours, to which a fault moves when pressed out."""
    gaps = np.unique((np.searchsorted(times, faults)[:, None] + np.arange(-2, 1)).clip(0, len(times) - 2))
    gaps = gaps[np.diff(times)[gaps] > Settings.least_sample_time]
    return np.union1d(times, np.linspace(times[gaps], times[gaps + 1], Settings.subdivision, endpoint=False))
