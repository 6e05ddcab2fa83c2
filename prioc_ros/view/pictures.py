"""The set of pictures of a run."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from prioc_ros.files import replacing
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim import Run, TaskTrace

PICTURES = ("animation.gif", "task_errors.png", "tracking.png", "torques.png")


def draw_pictures(
    problem: Problem, plan: Plan, run: Run, traces: Sequence[TaskTrace], folder: Path, until: float
) -> None:
    """Write all of `PICTURES` into ``folder``, or none. The animation ends at the time ``until``."""
    # Matplotlib is slow to import, and most commands draw nothing.
    from prioc_ros.view import plots
    from prioc_ros.view.animation import save_animation

    with ExitStack() as stack, plots.plot_style():
        animation, errors, tracking, torques = (stack.enter_context(replacing(folder / name)) for name in PICTURES)
        save_animation(problem, run, traces, until, animation)
        plots.task_errors(run, traces).savefig(errors, format="png")
        plots.tracking(plan.trajectory, run, traces, problem.robot).savefig(tracking, format="png")
        plots.torques(plan.trajectory, run, problem).savefig(torques, format="png")
