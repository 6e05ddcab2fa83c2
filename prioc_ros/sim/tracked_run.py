"""The run of a plan, with the result of each task."""

from dataclasses import dataclass
from functools import cached_property

from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.sim.run import Run
from prioc_ros.sim.task_traces import TaskTrace, counted_error, trace_tasks


@dataclass(frozen=True)
class RunResult:
    """How a task fared in a run. ``error`` and ``angle_error`` are as in a `TaskResult`: the largest when it counts.

    If the run ends before the task counts, both are None and it is not ``reached``.
    """

    name: str
    error: float | None
    angle_error: float | None
    reached: bool


@dataclass(frozen=True, eq=False)
class TrackedRun(Run):
    """A run that followed ``trajectory``. Its errors are measured when they are first read."""

    problem: Problem
    trajectory: Trajectory
    plan: Plan | None = None
    """A job needs it, for its events and its choices."""

    @cached_property
    def traces(self) -> list[TaskTrace]:
        """Each task's errors at every step, in order of priority. A pose has two."""
        return trace_tasks(self.problem, self.plan or self.trajectory, self)

    @cached_property
    def tasks(self) -> tuple[RunResult, ...]:
        """In order of priority."""
        results = []
        for task, terms in zip(self.problem.tasks, self.problem.terms, strict=True):
            own = [trace for trace in self.traces if trace.task.name == task.name]
            errors = {trace.angular: counted_error(trace, self.times, self.trajectory.duration) for trace in own}
            is_due = None not in errors.values()
            reached = is_due and all((errors[term.angular] or 0.0) <= term.tolerance for term in terms)
            results.append(RunResult(task.name, errors.get(False, 0.0) if is_due else None, errors.get(True), reached))
        return tuple(results)
