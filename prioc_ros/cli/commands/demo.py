"""``prioc demo``"""

from functools import partial

import click

from prioc_ros.cli.options import budget_options, json_option
from prioc_ros.cli.output_paths import prepare_folder
from prioc_ros.cli.planning import Planning
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_facts, run_facts, run_report
from prioc_ros.cli.results import Contents, Results
from prioc_ros.problem import Plan, load_problem, save_plan
from prioc_ros.problem.budgets import Budgets
from prioc_ros.resources import resource_path
from prioc_ros.sim import save_run
from prioc_ros.view.pictures import PICTURES, run_pictures
from prioc_ros.view.report import report_html

_FOLDER, _REPORT, _PLAN, _LOG = "prioc_demo", "report.html", "plan.json", "run.csv"
_SETTLING_TIME = 0.5


@click.command("demo")
@budget_options
@json_option
def command(budgets: Budgets, as_json: bool) -> None:
    """Plan, track and draw the built-in reach. The files go in ./prioc_demo/."""
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.tracking import track_plan

    source = resource_path("config/demo.yaml")
    problem = load_problem(source)
    folder = prepare_folder(_FOLDER, (_REPORT, *PICTURES, _PLAN, _LOG))
    results = Results(as_json)
    results.say("CoMan reaches for three targets. Each can be reached alone; the three together cannot.\n")
    planning = Planning(problem, source, budgets)
    plan = planning.plan
    results.say(f"{planning.report()}\n")
    with working("Simulating") as advance:
        run = track_plan(problem, plan, plan.trajectory.duration + _SETTLING_TIME, progress=advance)
        traces = run.traces
    results.say(run_report(problem, plan, run, traces))
    with working("Drawing"):
        pictures = run_pictures(problem, plan, run, traces, until=plan.trajectory.duration)

    def with_reasons(plan: Plan) -> Contents:
        page = report_html(source.name, problem, plan, pictures, run, traces)
        return [(folder / _REPORT, page), (folder / _PLAN, partial(save_plan, plan))]

    page, saved = with_reasons(plan)
    drawn = [(folder / name, content) for name, content in pictures.items()]
    results.write([page, *drawn, saved, (folder / _LOG, partial(save_run, run, problem.robot.joint_names))])
    planning.explain_the_rest(results, with_reasons)
    results.finish(lambda: {"plan": plan_facts(problem, planning.plan), "run": run_facts(problem, plan, run, traces)})
