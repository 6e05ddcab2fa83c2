"""The sets of pictures of a plan and of a run, as the content of each file."""

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from prioc_ros.problem import Plan, Problem
from prioc_ros.robot import Dynamics
from prioc_ros.sim import Run, TaskTrace, trace_tasks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ANIMATION = "animation.gif"
PICTURES = (ANIMATION, "task_errors.png", "tracking.png", "torques.png")
_PLAN_SAMPLES = 501


def run_pictures(problem: Problem, plan: Plan, run: Run, traces: Sequence[TaskTrace], until: float) -> dict[str, bytes]:
    """Each of `PICTURES`. The animation ends at the time ``until``."""
    # Matplotlib is slow to import, and most commands draw nothing.
    from prioc_ros.view import plots

    with plots.plot_style():
        figures = (
            plots.task_errors(run, traces, plan.trajectory.duration),
            plots.tracking(plan.trajectory, run, traces, problem.robot),
            plots.torques(plan.trajectory, run, problem),
        )
        return _rendered(problem, run, traces, until, dict(zip(PICTURES[1:], figures, strict=True)))


def plan_pictures(problem: Problem, plan: Plan) -> dict[str, bytes]:
    from prioc_ros.view import plots

    times = np.linspace(0.0, plan.trajectory.duration, _PLAN_SAMPLES)
    state = plan.trajectory.sample(times)
    motion = Run(times, state.position, state.velocity, Dynamics(problem.robot).efforts(*state))
    traces = trace_tasks(problem, plan.trajectory, motion)
    with plots.plot_style():
        figures = {
            "task_errors.png": plots.task_errors(motion, traces, plan.trajectory.duration, simulated=False),
            "joints.png": plots.planned_joints(motion, problem),
        }
        return _rendered(problem, motion, traces, times[-1], figures)


def _rendered(
    problem: Problem, run: Run, traces: Sequence[TaskTrace], until: float, figures: Mapping[str, "Figure"]
) -> dict[str, bytes]:
    from prioc_ros.view.animation import save_animation

    files = {name: io.BytesIO() for name in (ANIMATION, *figures)}
    save_animation(problem, run, traces, until, files[ANIMATION])
    for name, figure in figures.items():
        figure.savefig(files[name], format="png")
    return {name: file.getvalue() for name, file in files.items()}
