"""``prioc plan``"""

from functools import partial
from pathlib import Path

import click

from prioc_ros.cli.options import budget_options, json_option, output_option, problem_argument, solver_options
from prioc_ros.cli.planning import Planning, choose_solver, read_problem
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_facts
from prioc_ros.cli.results import Contents, Results
from prioc_ros.cli.trace import mesh_report, trace_facts, work_report
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.problem import Plan, save_plan
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.mesh_sizes import mesh_sizes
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
@budget_options
@click.option("--trace", is_flag=True, help="Print the size of each mesh, and what each phase of the solver did.")
@json_option
def command(
    problem_path: str,
    output: str | None,
    csv: str | None,
    report: str | None,
    solver: str,
    weight: float | None,
    no_second_order: bool,
    budgets: Budgets,
    trace: bool,
    as_json: bool,
) -> None:
    """Plan a problem file, and print how each task fares."""
    if output is not None and (flag := _OTHER_FLAGS.get(Path(output).suffix.lower())):
        raise InputError(f"this flag writes JSON. Did you mean {flag} {output}?", "--output")
    problem, inputs = read_problem(problem_path, trace)
    results = Results(as_json, [("--output", output), ("--csv", csv), ("--report", report)], inputs)
    chosen = choose_solver(solver, weight, no_second_order)
    if meshes := mesh_sizes(problem.robot, problem.obstacles) if trace else []:
        results.say(f"{mesh_report(meshes)}\n")
    try:
        planning = Planning(problem, problem_path, budgets, chosen)
    except NoSafeMotionError as error:
        if trace:
            results.say(f"{work_report(problem, error)}\n")
        raise
    if trace:
        results.say(f"{work_report(problem, planning.plan)}\n")
    pictures = {}
    if report is not None:
        with working("Drawing"):
            pictures = plan_pictures(problem, planning.plan)

    def with_reasons(plan: Plan) -> Contents:
        page = "" if report is None else report_html(Path(problem_path).name, problem, plan, pictures)
        return [(output, partial(save_plan, plan)), (report, page)]

    results.write([*with_reasons(planning.plan), (csv, "" if csv is None else plan_csv(problem, planning.plan))])
    results.say(planning.report())
    planning.explain_the_rest(results, with_reasons)
    traced = {"trace": trace_facts(meshes, planning.plan)} if trace else {}
    results.finish(lambda: {"plan": plan_facts(problem, planning.plan), **traced})
