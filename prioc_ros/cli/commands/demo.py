"""``prioc demo``"""

from functools import partial

import click

from prioc_ros.cli.options import json_option
from prioc_ros.cli.output_paths import prepare_folder
from prioc_ros.cli.planning import make_plan
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_facts, run_facts, run_report
from prioc_ros.cli.results import Results
from prioc_ros.problem import load_problem, save_plan
from prioc_ros.resources import resource_path
from prioc_ros.sim import save_run, trace_tasks
from prioc_ros.view.pictures import PICTURES, run_pictures
from prioc_ros.view.report import report_html

_FOLDER, _REPORT, _PLAN, _LOG = "prioc_demo", "report.html", "plan.json", "run.csv"
_SETTLING_TIME = 0.5


@click.command("demo")
@json_option
def command(as_json: bool) -> None:
    """Plan, track and draw the built-in reach. The files go in ./prioc_demo/."""
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.tracking import track_plan

    source = resource_path("config/demo.yaml")
    problem = load_problem(source)
    folder = prepare_folder(_FOLDER, (_REPORT, *PICTURES, _PLAN, _LOG))
    results = Results(as_json)
    results.say("CoMan reaches for three targets. Each can be reached alone; the three together cannot.\n")
    plan, text = make_plan(problem, source)
    results.say(f"{text}\n")
    with working("Simulating") as advance:
        run = track_plan(problem, plan, plan.trajectory.duration + _SETTLING_TIME, progress=advance)
        traces = trace_tasks(problem, plan.trajectory, run)
    results.say(run_report(problem, plan, run, traces))
    with working("Drawing"):
        pictures = run_pictures(problem, plan, run, traces, until=plan.trajectory.duration)
    results.write(
        [
            (folder / _REPORT, report_html(source.name, problem, plan, pictures, run, traces)),
            *((folder / name, content) for name, content in pictures.items()),
            (folder / _PLAN, partial(save_plan, plan)),
            (folder / _LOG, partial(save_run, run, problem.robot.joint_names)),
        ]
    )
    results.finish(lambda: {"plan": plan_facts(problem, plan), "run": run_facts(problem, plan, run, traces)})
