"""What a planner returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from prioc_ros.arrays import Vector
from prioc_ros.problem.check import Violation
from prioc_ros.problem.trajectory import Trajectory

T = TypeVar("T")


class _Deferred(Generic[T]):
    """A dataclass field that may be given as a function, which is called when the field is first read."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self._default
        stored = vars(instance)
        if callable(value := stored.setdefault(self._name, self._default)):
            value = stored[self._name] = value()
        return value

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value


@dataclass(frozen=True)
class Blocker:
    """One cause of a miss.

    ``kind`` is ``task``, with the name of another task; ``position_limit``, ``velocity_limit``,
    ``acceleration_limit``, ``jerk_limit``, ``effort_limit`` or ``effort_rate_limit``, with the name of a joint;
    ``speed_limit``, with that of a frame; ``balance``, ``friction`` or ``foothold``, with that of a contact;
    ``obstacle``, with its name;
    ``self_collision``, with the names of two links; or ``out_of_reach`` or
    ``time``, with the name of the task itself.
    """

    kind: str
    name: str


@dataclass(frozen=True)
class TaskResult:
    """How a task fared. Over a window, each error is the largest.

    ``error`` is in metres, and 0 if the task has only an angle. ``angle_error`` is in radians, and None if it has none.
    ``blocked_by`` and ``reason`` say why a task was missed. ``explained`` is false if that was not asked for, or if
    time ran out, so that there may be more causes. These three take further solves, which wait until one is read.
    ``choice`` says which goal of an ``any_of`` counts, from 0.
    """

    name: str
    error: float
    reached: bool
    blocked_by: _Deferred[tuple[Blocker, ...]] = _Deferred(())
    reason: _Deferred[str] = _Deferred("")
    angle_error: float | None = None
    explained: _Deferred[bool] = _Deferred(True)
    choice: int | None = None

    def with_choice(self, choice: int) -> "TaskResult":
        """Unlike `dataclasses.replace`, it leaves the causes unread."""
        vars(twin := object.__new__(TaskResult)).update(vars(self), choice=choice)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {key.name: getattr(self, key.name) for key in fields(self)}


@dataclass(frozen=True)
class Iteration:
    """One iteration of the paper's algorithm: each level's cost after it, and the penalties s and r that it used."""

    costs: Vector
    state_penalties: Vector
    control_penalties: Vector


class Phase(NamedTuple):
    """One piece of the default planner's work: what it tried, what that cost, and what came of it.

    ``levels`` counts those that took part. ``norms`` has each term's largest residual, in about metres or radians.
    """

    name: str
    levels: int
    seconds: float
    iterations: int
    norms: Sequence[float]
    outcome: str


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion, and the result of each task in order of priority.

    ``converged`` is false if the solver stopped early: the motion is then valid, but a better one may exist.
    ``solve_time`` is in seconds. Only the ``paper`` and ``weighted`` solvers keep a ``history``, and only the default
    one a ``trace``, which is not saved. Nor are the ``notices``, which say where it may not be the plan that was meant.
    """

    trajectory: Trajectory
    tasks: tuple[TaskResult, ...]
    converged: bool
    violations: tuple[Violation, ...]
    iterations: int
    solve_time: float
    solver: str = "default"
    history: tuple[Iteration, ...] = ()
    trace: tuple[Phase, ...] = ()
    notices: tuple[str, ...] = ()
    events: Mapping[str, float] = field(default_factory=dict)
    """When each event of a job begins, in order."""

    @property
    def executable(self) -> bool:
        """Whether the motion starts at the given state, ends at rest, obeys the dynamics and keeps its limits."""
        return not self.violations

    @property
    def effort(self) -> float:
        """The integral of squared effort over the plan's points, by the trapezoidal rule, in N² m² s."""
        squares = (self.trajectory.efforts**2).sum(axis=1)
        return float(np.diff(self.trajectory.times) @ (squares[:-1] + squares[1:]) / 2)
