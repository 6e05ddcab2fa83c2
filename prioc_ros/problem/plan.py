"""What a planner returns."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.problem.check import Violation
from prioc_ros.problem.trajectory import Trajectory


@dataclass(frozen=True)
class Blocker:
    """One cause of a miss.

    ``kind`` is ``task``, with the name of a higher task; ``position_limit``, ``velocity_limit``,
    ``acceleration_limit``, ``jerk_limit`` or ``effort_limit``, with the name of a joint; or ``out_of_reach``.
    """

    kind: str
    name: str


@dataclass(frozen=True)
class TaskResult:
    """How a task fared. ``error`` is in metres; ``reason`` says in words why a missed task was missed."""

    name: str
    error: float
    reached: bool
    blocked_by: tuple[Blocker, ...] = ()
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion, and the result of each task in order of priority.

    ``converged`` is false if the solver stopped early: the motion is then valid, but a better one may exist.
    ``solve_time`` is in seconds.
    """

    trajectory: Trajectory
    tasks: tuple[TaskResult, ...]
    converged: bool
    violations: tuple[Violation, ...]
    iterations: int
    solve_time: float
    solver: str = "default"

    @property
    def executable(self) -> bool:
        """Whether the motion starts at the given state, ends at rest, obeys the dynamics and keeps its limits."""
        return not self.violations

    @property
    def effort(self) -> float:
        """The integral of squared effort over the plan's points, by the trapezoidal rule, in N² m² s."""
        squares = (self.trajectory.efforts**2).sum(axis=1)
        return float(np.diff(self.trajectory.times) @ (squares[:-1] + squares[1:]) / 2)
