"""``prioc plan``"""

from functools import partial
from pathlib import Path

import click

from prioc_ros.cli.options import json_option, output_option, problem_argument, solver_options
from prioc_ros.cli.planning import choose_solver, make_plan, read_problem
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_facts
from prioc_ros.cli.results import Results
from prioc_ros.errors import InputError
from prioc_ros.problem import save_plan
from prioc_ros.view.pictures import plan_pictures
from prioc_ros.view.plan_table import plan_csv
from prioc_ros.view.report import report_html

_OTHER_FLAGS = {".csv": "--csv", ".html": "--report"}


@click.command("plan")
@problem_argument
@output_option("-o", "--output", what="the plan as JSON")
@output_option("--csv", what="the plan as CSV")
@output_option("--report", what="a report as one HTML file")
@solver_options
@json_option
def command(
    problem_path: str,
    output: str | None,
    csv: str | None,
    report: str | None,
    solver: str,
    weight: float | None,
    no_second_order: bool,
    as_json: bool,
) -> None:
    """Plan a problem file, and print how each task fares."""
    if output is not None and (flag := _OTHER_FLAGS.get(Path(output).suffix.lower())):
        raise InputError(f"this flag writes JSON. Did you mean {flag} {output}?", "--output")
    problem, inputs = read_problem(problem_path)
    results = Results(as_json, [("--output", output), ("--csv", csv), ("--report", report)], inputs)
    plan, text = make_plan(problem, problem_path, choose_solver(solver, weight, no_second_order))
    page = ""
    if report is not None:
        with working("Drawing"):
            page = report_html(Path(problem_path).name, problem, plan, plan_pictures(problem, plan))
    table = "" if csv is None else plan_csv(problem, plan)
    results.write([(output, partial(save_plan, plan)), (csv, table), (report, page)])
    results.say(text)
    results.finish(lambda: {"plan": plan_facts(problem, plan)})
