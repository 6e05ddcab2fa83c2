"""The sets of pictures of a plan and of a run, as the content of each file."""

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.playback import Playback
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

    playback = Playback.of(problem, plan)
    with plots.plot_style():
        figures = (
            plots.task_errors(run, traces, plan.trajectory.duration, choices=playback.choices),
            plots.tracking(plan.trajectory, run, traces, problem.robot),
            plots.torques(playback, run),
        )
        return _rendered(playback, run, traces, until, dict(zip(PICTURES[1:], figures, strict=True)))


def plan_pictures(problem: Problem, plan: Plan) -> dict[str, bytes]:
    from prioc_ros.view import plots

    playback = Playback.of(problem, plan)
    motion = planned_run(playback)
    traces, duration = trace_tasks(problem, plan, motion), plan.trajectory.duration
    with plots.plot_style():
        figures = {
            "task_errors.png": plots.task_errors(motion, traces, duration, simulated=False, choices=playback.choices),
            "joints.png": plots.planned_joints(motion, problem),
        }
        if plan.trajectory.floats:
            figures["contact_forces.png"] = plots.contact_forces(playback)
        return _rendered(playback, motion, traces, duration, figures)


def planned_run(playback: Playback) -> Run:
    """The plan itself, at even times and wherever a task begins or ceases to count."""
    duration = playback.trajectory.duration
    edges = [time for task in playback.tasks for time in task.window_in(duration)]
    times = np.union1d(np.linspace(0.0, duration, _PLAN_SAMPLES), edges)
    state = playback.trajectory.sample(times)
    return Run(times, state.position, state.velocity, playback.efforts(times))


def _rendered(
    playback: Playback, run: Run, traces: Sequence[TaskTrace], until: float, figures: Mapping[str, "Figure"]
) -> dict[str, bytes]:
    from prioc_ros.view.animation import save_animation
    from prioc_ros.view.plots import mark_events

    files = {name: io.BytesIO() for name in (ANIMATION, *figures)}
    save_animation(playback, run, traces, until, files[ANIMATION])
    for name, figure in figures.items():
        mark_events(figure, playback.events)
        figure.savefig(files[name], format="png")
    return {name: file.getvalue() for name, file in files.items()}
