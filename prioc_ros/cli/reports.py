"""Plans and runs as text, and as the content of ``--json``."""

from collections.abc import Sequence
from typing import Any

from prioc_ros.cli.output import columns
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.plan_file import plan_to_mapping
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.sim.task_traces import counted_error
from prioc_ros.tasks import level_of_each
from prioc_ros.view import tables


def task_table(problem: Problem, plan: Plan) -> str:
    rows = [row._replace(outcome=f" {row.outcome}", reason=f" {row.reason}") for row in tables.plan_rows(problem, plan)]
    events = tables.event_rows(problem, plan)
    return columns(rows, "><<>><") + (f"\n\nEvents\n{columns(events, '><><')}" if events else "")


def plan_report(problem: Problem, plan: Plan) -> str:
    return "\n".join([task_table(problem, plan), "", *tables.plan_summary(plan)])


def run_report(problem: Problem, plan: Plan, run: Run, traces: Sequence[TaskTrace]) -> str:
    heading = ["", "task", " error in the run", " off the plan: at most", " at the end"]
    return f"{columns([heading, *tables.run_rows(plan, run, traces)], '><>>>')}\n\n{tables.run_summary(problem, run)}"


def plan_facts(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The plan file without the motion, and with each task's level."""
    facts = {key: value for key, value in plan_to_mapping(plan).items() if key not in ("format", "points", "history")}
    for task, level in zip(facts["tasks"], level_of_each(problem.tasks), strict=True):
        task["level"] = level + 1
    return facts | {"duration": plan.trajectory.duration, "effort": plan.effort}


def run_facts(problem: Problem, plan: Plan, run: Run, traces: Sequence[TaskTrace]) -> dict[str, Any]:
    tasks: dict[str, dict[str, Any]] = {}
    for trace in traces:
        prefix = "angle_" if trace.angular else ""
        tasks.setdefault(trace.task.name, {"name": trace.task.name, "level": trace.level + 1}).update(
            {
                f"{prefix}error": counted_error(trace, run.times, plan.trajectory.duration),
                f"{prefix}deviation": trace.deviation.max(),
                f"{prefix}final_deviation": trace.deviation[-1],
            }
        )
    peaks = dict(zip(problem.robot.joint_names, tables.peak_efforts(run), strict=True))
    return {"duration": run.times[-1], "tasks": list(tasks.values()), "peak_efforts": peaks}
