"""``prioc simulate``"""

import logging
from typing import Any

import click

from prioc_ros.cli.options import Number, choose_solver, output_path, problem_argument, solver_options
from prioc_ros.cli.output import say, working
from prioc_ros.cli.outputs import check_writable, is_standard_output, prepare_folder
from prioc_ros.cli.planning import make_plan
from prioc_ros.cli.reports import run_report
from prioc_ros.errors import under_key
from prioc_ros.problem import load_problem
from prioc_ros.sim import save_run, trace_tasks
from prioc_ros.view import PICTURES, draw_pictures

_LONGEST_RUN = 1000.0
_SETTLING_TIME = 2.0
_PUSH_DELAY, _PUSH_TIME = 1.0, 0.5

_log = logging.getLogger(__name__)


@click.command("simulate")
@problem_argument
@click.option(
    "--time",
    "duration",
    metavar="S",
    type=Number(above=0.0, most=_LONGEST_RUN),
    help=f"Seconds to simulate. By default, until {_SETTLING_TIME:g} s after the plan or the push has ended.",
)
@click.option("--log", metavar="FILE", callback=output_path, help="Write every control step as CSV; - is stdout.")
@click.option(
    "--mass-scale",
    metavar="X",
    type=Number(above=0.0),
    default=1.0,
    help="Scale the simulated masses and inertias, unknown to the controller.",
)
@click.option(
    "--push",
    "forces",
    metavar="FRAME FX FY FZ",
    type=(str, Number(), Number(), Number()),
    multiple=True,
    help="Apply this force, in newtons along the root link's axes, for 0.5 s from 1 s after the plan's end.",
)
@click.option("--pictures", metavar="FOLDER", help="Write plots and an animation of the run there.")
@solver_options
def command(
    problem_path: str,
    duration: float | None,
    log: str | None,
    mass_scale: float,
    forces: tuple[tuple[Any, ...], ...],
    pictures: str | None,
    solver: str,
    weight: float | None,
    no_second_order: bool,
) -> None:
    """Plan a problem file, and track the plan at 1 kHz in MuJoCo."""
    chosen = choose_solver(solver, weight, no_second_order)
    problem = load_problem(problem_path)
    for frame, *_ in forces:
        with under_key("--push"):
            if problem.robot.frame(frame).joint < 0:
                _log.warning("--push: %r is fixed to the base, so the push moves nothing.", frame)
    if log is not None:
        check_writable(log, [problem_path, problem.robot.source])
    folder = None if pictures is None else prepare_folder(pictures, PICTURES)
    aside = is_standard_output(log)
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.tracking import Push, track_plan

    plan, report = make_plan(problem, problem_path, chosen)
    push_start = plan.trajectory.duration + _PUSH_DELAY
    pushes = [Push(frame, tuple(force), push_start, _PUSH_TIME) for frame, *force in forces]
    active = push_start + _PUSH_TIME if pushes else plan.trajectory.duration
    duration = duration or active + _SETTLING_TIME
    if pushes and duration <= push_start:
        _log.warning("--push: the run ends at %g s, before the push begins at %g s.", duration, push_start)
    say(f"{report}\n", aside=aside)

    with working("Simulating"):
        run = track_plan(problem, plan, duration, mass_scale=mass_scale, pushes=pushes)
        traces = trace_tasks(problem, plan.trajectory, run)
    if folder is not None:
        with working("Drawing"):
            draw_pictures(problem, plan, run, traces, folder, until=duration if pushes else active)
    if log is not None:
        save_run(run, problem.robot.joint_names, log)
    say(run_report(problem, plan, run, traces), aside=aside)
    if written := [name for name in (None if aside else log, pictures) if name is not None]:
        say(f"Wrote {' and '.join(written)}", aside=aside)
