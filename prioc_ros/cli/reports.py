"""Plans and runs as text."""

import math
from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.cli.output import columns
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.tasks import level_of_each


def plan_report(problem: Problem, plan: Plan) -> str:
    rows = []
    for level, task, result in zip(level_of_each(problem.tasks), problem.tasks, plan.tasks, strict=True):
        has_distance = not all(term.angular for term in task.terms(problem.robot, problem.start_state.position))
        distance = _size(result.error, angular=False) if has_distance else ""
        angle = "" if result.angle_error is None else _size(result.angle_error, angular=True)
        outcome, reason = ("reached", "") if result.reached else ("missed", f" {result.reason}")
        rows.append([str(level + 1), result.name, f" {outcome}", distance, angle, reason])
    lines = [
        columns(rows, "><<>><"),
        "",
        f"Planned {plan.trajectory.duration:.4g} s of motion in {plan.solve_time:.2f} s and {plan.iterations} "
        f"iterations, with an effort of {plan.effort:.4g} (N m)^2 s.",
    ]
    if not plan.converged:
        lines.append("The solver stopped before it converged, so a better plan may exist.")
    if not plan.executable:
        lines.append("This plan is not executable. Do not send it to a robot:")
        for kind in dict.fromkeys(violation.kind for violation in plan.violations):
            first, *others = (violation for violation in plan.violations if violation.kind == kind)
            lines.append(f"  {first}" + (f" (and {len(others)} more like it)" if others else ""))
    return "\n".join(lines)


def run_report(problem: Problem, plan: Plan, run: Run, traces: Sequence[TaskTrace]) -> str:
    rows = [["", "task", " error in the run", " off the plan: at most", " at the end"]]
    for trace in traces:
        error = _error_when_it_counts(trace, run.times, plan.trajectory.duration)
        rows.append(
            [
                str(trace.level + 1),
                trace.task.name,
                "not yet due" if error is None else _size(error, trace.angular),
                _size(trace.deviation.max(), trace.angular, digits=3),
                _size(trace.deviation[-1], trace.angular, digits=3),
            ]
        )
    summary = f"Tracked for {run.times[-1]:.4g} s at 1 kHz in MuJoCo."
    shares = np.abs(run.efforts).max(axis=0) / problem.limits.of_robot(problem.robot).effort
    if shares.any():
        summary += (
            f" {problem.robot.joint_names[shares.argmax()]} came nearest to its effort limit: {shares.max():.0%}."
        )
    return f"{columns(rows, '><>>>')}\n\n{summary}"


def _error_when_it_counts(trace: TaskTrace, times: Array, end: float) -> float | None:
    """A task without a window is judged where the run ends."""
    first, last = trace.task.window or (max(end, times[-1]),) * 2
    if first > times[-1] + 1e-9:
        return None
    inside = np.append(times[(times >= first) & (times <= last)], first)
    return float(np.interp(inside, times, trace.error).max())


def _size(error: float, angular: bool, digits: int = 1) -> str:
    return f"{math.degrees(error):.{max(digits, 2)}f} deg" if angular else f"{1000 * error:.{digits}f} mm"
