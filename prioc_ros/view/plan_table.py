"""A plan as CSV."""

import csv
import io

import numpy as np

from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.sim.run import text_cell

_QUANTITIES = ("position", "velocity", "acceleration", "effort")


def plan_csv(problem: Problem, plan: Plan) -> str:
    """One row a point: the time, each joint's state and effort, and each task's distance from its goal."""
    trajectory = plan.trajectory
    traces = trace_tasks(problem, trajectory, exact_run(trajectory))
    states = np.stack([trajectory.positions, trajectory.velocities, trajectory.accelerations, trajectory.efforts], 2)
    errors = [trace.error for trace in traces]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [
            "time",
            *(f"{text_cell(name)}/{quantity}" for name in trajectory.joint_names for quantity in _QUANTITIES),
            *(f"{text_cell(trace.task.name)}/{'angle_error' if trace.angular else 'error'}" for trace in traces),
        ]
    )
    writer.writerows(np.column_stack([trajectory.times.round(9), states.reshape(len(states), -1), *errors]).tolist())
    return text.getvalue()


def exact_run(trajectory: Trajectory) -> Run:
    """The run of a robot that follows the plan's points without fault."""
    return Run(trajectory.times, trajectory.positions, trajectory.velocities, trajectory.efforts)
