"""``prioc simulate``"""

import logging
from functools import partial
from pathlib import Path
from typing import Any

import click

from prioc_ros.cli.options import Number, budget_options, json_option, output_option, problem_argument, solver_options
from prioc_ros.cli.output_paths import prepare_folder
from prioc_ros.cli.planning import Planning, choose_solver, read_problem
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_facts, run_facts, run_report
from prioc_ros.cli.results import Contents, Results
from prioc_ros.cli.saved_plan import SavedPlan
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import Plan
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import save_run
from prioc_ros.view.pictures import PICTURES, run_pictures
from prioc_ros.view.report import report_html

_LONGEST_RUN = 1000.0
_SETTLING_TIME = 2.0
_PUSH_DELAY, _PUSH_TIME = 1.0, 0.5
# How the simulated robot differs from its model: each option's value when it does not, and its words.
_FLAWS = {
    "mass_scale": (1.0, "The masses are {:g} times those that the controller knows."),
    "friction": (None, "The controller knows of a dry friction of {:g} times each effort limit."),
    "friction_scale": (1.0, "The dry friction is {:g} times that which the controller knows."),
    "noise": (0.0, "The encoders have a noise of {:g} rad or m."),
    "delay": (0.0, "The efforts come {:g} s late."),
}

_log = logging.getLogger(__name__)


@click.command("simulate")
@problem_argument
@click.option("--plan", "plan_path", metavar="FILE", help="Track this saved plan, and do not plan.")
@click.option(
    "--time",
    "duration",
    metavar="S",
    type=Number(above=0.0, most=_LONGEST_RUN),
    help=f"Seconds to simulate. By default, until {_SETTLING_TIME:g} s after the plan or the push has ended.",
)
@output_option("--log", what="every control step as CSV")
@click.option(
    "--mass-scale",
    metavar="X",
    type=Number(above=0.0),
    default=1.0,
    help="Scale the simulated masses and inertias, unknown to the controller.",
)
@click.option(
    "--friction",
    metavar="SHARE",
    type=Number(least=0.0, most=1.0),
    help="Give each joint this share of its effort limit as dry friction, in place of the URDF's.",
)
@click.option(
    "--friction-scale",
    metavar="X",
    type=Number(least=0.0),
    default=1.0,
    help="Scale the simulated dry friction, unknown to the controller.",
)
@click.option(
    "--noise",
    metavar="RAD",
    type=Number(least=0.0),
    default=0.0,
    help="The standard deviation of the encoders' noise. Speeds are differences of the noisy positions.",
)
@click.option(
    "--delay",
    metavar="S",
    type=Number(least=0.0, most=1.0),
    default=0.0,
    help="Seconds from a state to the effort that answers it, unknown to the controller.",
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
@output_option("--report", what="a report as one HTML file")
@solver_options
@budget_options
@json_option
def command(
    problem_path: str,
    plan_path: str | None,
    duration: float | None,
    log: str | None,
    forces: tuple[tuple[Any, ...], ...],
    pictures: str | None,
    report: str | None,
    solver: str,
    weight: float | None,
    no_second_order: bool,
    budgets: Budgets,
    as_json: bool,
    **flaws: Any,
) -> None:
    """Plan a problem file, or take a saved plan, and track it at 1 kHz in MuJoCo."""
    if plan_path is not None and (solver, weight, no_second_order, budgets) != (
        "default",
        None,
        False,
        Budgets.asked_for(None, True, None),
    ):
        raise InputError("a saved plan is not planned again, so leave out the flags of solvers and budgets", "--plan")
    problem, inputs = read_problem(problem_path)
    chosen = choose_solver(solver, weight, no_second_order)
    for frame, *_ in forces:
        with under_key("--push"):
            if problem.robot.frame(frame).joint < 0 and frame not in problem.objects:
                _log.warning("--push: %r is fixed to the base, so the push moves nothing.", frame)
    if flaws["friction_scale"] != 1 and not (flaws["friction"] or problem.robot.friction.any()):
        _log.warning("--friction-scale: the robot has no dry friction to scale. Give it some with --friction.")
    folder = None if pictures is None else prepare_folder(pictures)
    picture_paths = {name: folder and folder / name for name in PICTURES}
    files = [*(("--pictures", path) for path in picture_paths.values()), ("--log", log), ("--report", report)]
    results = Results(as_json, files, [*inputs, plan_path])
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.tracking import Push, track_plan

    planning = Planning(problem, problem_path, budgets, chosen) if plan_path is None else SavedPlan(problem, plan_path)
    plan = planning.plan
    push_start = plan.trajectory.duration + _PUSH_DELAY
    pushes = [Push(frame, tuple(force), push_start, _PUSH_TIME) for frame, *force in forces]
    active = push_start + _PUSH_TIME if pushes else plan.trajectory.duration
    duration = duration or active + _SETTLING_TIME
    for frame in {push.frame for push in pushes}.intersection(problem.objects):
        if Playback.of(problem, plan).stages[-1].robot.frame(frame).joint < 0:
            _log.warning("--push: %r is not held at the plan's end, so the push moves nothing.", frame)
    if pushes and duration <= push_start:
        _log.warning("--push: the run ends at %g s, before the push begins at %g s.", duration, push_start)
    results.say(f"{planning.report()}\n")

    with working("Simulating") as advance:
        run = track_plan(problem, plan, duration, pushes=pushes, progress=advance, **flaws)
        traces = run.traces
    drawn = {}
    if folder is not None or report is not None:
        with working("Drawing"):
            drawn = run_pictures(problem, plan, run, traces, until=duration if pushes else active)

    def page(plan: Plan) -> Contents:
        title, conditions = Path(problem_path).name, _conditions(flaws, forces, push_start)
        return [(report, report_html(title, problem, plan, drawn, run, traces, conditions))] if report else []

    results.write(
        [
            (log, partial(save_run, run, problem.robot.joint_names)),
            *page(plan),
            *((picture_paths[name], content) for name, content in drawn.items()),
        ]
    )
    results.say(run_report(problem, plan, run, traces))
    planning.explain_the_rest(results, page)
    results.finish(lambda: {"plan": plan_facts(problem, planning.plan), "run": run_facts(problem, plan, run, traces)})


def _conditions(flaws: dict[str, Any], forces: tuple[tuple[Any, ...], ...], push_start: float) -> str:
    sentences = [words.format(flaws[name]) for name, (usual, words) in _FLAWS.items() if flaws[name] != usual]
    sentences += [
        f"A force of ({x:g}, {y:g}, {z:g}) N acts on {frame} from {push_start:g} s to {push_start + _PUSH_TIME:g} s."
        for frame, x, y, z in forces
    ]
    return " ".join(sentences)
