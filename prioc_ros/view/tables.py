"""The results of plans and runs as rows and sentences, for the terminal, the report and the viewer alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Event, Plan, Problem
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.sim.task_traces import counted_error
from prioc_ros.tasks import level_of_each


class PlanRow(NamedTuple):
    level: str
    name: str
    outcome: str
    distance: str
    angle: str
    reason: str


def plan_rows(problem: Problem, plan: Plan, reasons: bool = True) -> list[PlanRow]:
    """A row for each task. The ``reasons`` take further solves."""
    rows = []
    for level, task, result in zip(level_of_each(problem.tasks), problem.tasks, plan.tasks, strict=True):
        has_distance = not all(term.angular for term in task.terms(problem.robot, problem.start_state.position))
        distance = size(result.error, angular=False) if has_distance else ""
        angle = "" if result.angle_error is None else size(result.angle_error, angular=True)
        reason = result.reason if reasons and not result.reached else ""
        if result.choice is not None:
            reason = "; ".join(filter(None, [f"chose any_of[{result.choice}]", reason]))
        rows.append(
            PlanRow(str(level + 1), result.name, "reached" if result.reached else "missed", distance, angle, reason)
        )
    return rows


def event_rows(problem: Problem, plan: Plan) -> list[list[str]]:
    """For each event: its number, its name, when it begins, and what happens there."""
    return [
        [str(number), event.name, f"{plan.events[event.name]:.3f} s", happening(event)]
        for number, event in enumerate(problem.events, 1)
    ]


def happening(event: Event) -> str:
    parts = [
        event.detach and f"lets go of {event.detach}",
        event.attach and f"takes {event.attach.object} with {event.attach.to}",
        event.wait and f"waits {event.wait:g} s",
    ]
    return ", ".join(part for part in parts if isinstance(part, str)) or ("stops" if event.rests else "")


def plan_summary(plan: Plan) -> list[str]:
    lines = [
        f"Planned {plan.trajectory.duration:.4g} s of motion in {plan.solve_time:.2f} s and {plan.iterations} "
        f"iterations, with an effort of {plan.effort:.4g} (N m)^2 s."
    ]
    if not plan.converged:
        lines.append("The solver stopped before it converged, so a better plan may exist.")
    if not plan.executable:
        lines.append("This plan is not executable. Do not send it to a robot:")
        for kind in dict.fromkeys(violation.kind for violation in plan.violations):
            first, *others = (violation for violation in plan.violations if violation.kind == kind)
            lines.append(f"  {first}" + (f" (and {len(others)} more like it)" if others else ""))
    return lines


def run_rows(plan: Plan, run: Run, traces: Sequence[TaskTrace]) -> list[list[str]]:
    """For each trace: the level, the name, the error, and the largest and the last distance from the plan."""
    errors = [counted_error(trace, run.times, plan.trajectory.duration) for trace in traces]
    return [
        [
            str(trace.level + 1),
            trace.task.name,
            "not yet due" if error is None else size(error, trace.angular),
            size(trace.deviation.max(), trace.angular, digits=3),
            size(trace.deviation[-1], trace.angular, digits=3),
        ]
        for trace, error in zip(traces, errors, strict=True)
    ]


def run_summary(problem: Problem, run: Run) -> str:
    summary = f"Tracked for {run.times[-1]:.4g} s at 1 kHz in MuJoCo."
    shares = peak_efforts(run) / problem.limits.of_robot(problem.robot).effort
    if shares.any():
        summary += (
            f" {problem.robot.joint_names[shares.argmax()]} came nearest to its effort limit: {shares.max():.0%}."
        )
    return summary


def peak_efforts(run: Run) -> Array:
    return np.abs(run.efforts).max(axis=0)


def size(error: float, angular: bool, digits: int = 1) -> str:
    return f"{math.degrees(error):.{max(digits, 2)}f} deg" if angular else f"{1000 * error:.{digits}f} mm"
