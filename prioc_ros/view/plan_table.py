"""A plan as CSV."""

import csv
import io

import numpy as np

from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.legs import event_points
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.sim.run import text_cell

_QUANTITIES = ("position", "velocity", "acceleration", "effort")
_WRENCH = [f"{quantity}_{axis}" for quantity in ("force", "torque") for axis in "xyz"]


def plan_csv(problem: Problem, plan: Plan) -> str:
    """One row a point: the time, each joint's state and effort, and each task's distance from its goal.

    Each contact's wrench follows. With events, the last column names each at its point.
    """
    trajectory = plan.trajectory
    traces = trace_tasks(problem, plan, exact_run(trajectory))
    states = np.stack([trajectory.positions, trajectory.velocities, trajectory.accelerations, trajectory.efforts], 2)
    errors = [trace.error for trace in traces]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [
            "time",
            *(f"{text_cell(name)}/{quantity}" for name in trajectory.joint_names for quantity in _QUANTITIES),
            *(f"{text_cell(trace.task.name)}/{'angle_error' if trace.angular else 'error'}" for trace in traces),
            *(f"{text_cell(name)}/{part}" for name in trajectory.contacts for part in _WRENCH),
            *["event"] * bool(problem.events),
        ]
    )
    rows = np.column_stack(
        [trajectory.times.round(9), states.reshape(len(states), -1), *errors, *trajectory.contacts.values()]
    ).tolist()
    if problem.events:
        names: list[list[str]] = [[] for _ in rows]
        for event, point in zip(problem.events, event_points(problem, plan), strict=True):
            names[point].append(event.name)
        rows = [[*row, text_cell(" ".join(own))] for row, own in zip(rows, names, strict=True)]
    writer.writerows(rows)
    return text.getvalue()


def exact_run(trajectory: Trajectory) -> Run:
    """The run of a robot that follows the plan's points without fault."""
    return Run(trajectory.times, trajectory.positions, trajectory.velocities, trajectory.efforts)
