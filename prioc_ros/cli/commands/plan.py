"""``prioc plan``"""

import click

from prioc_ros.cli.options import choose_solver, output_path, problem_argument, solver_options
from prioc_ros.cli.output import say
from prioc_ros.cli.outputs import check_writable, is_standard_output
from prioc_ros.cli.planning import make_plan
from prioc_ros.problem import load_problem, save_plan


@click.command("plan")
@problem_argument
@click.option("-o", "--output", metavar="FILE", callback=output_path, help="Write the plan as JSON; - is stdout.")
@solver_options
def command(problem_path: str, output: str | None, solver: str, weight: float | None, no_second_order: bool) -> None:
    """Plan a problem file, and print how each task fares."""
    chosen = choose_solver(solver, weight, no_second_order)
    problem = load_problem(problem_path)
    if output is not None:
        check_writable(output, [problem_path, problem.robot.source])
    aside = is_standard_output(output)
    plan, report = make_plan(problem, problem_path, chosen)
    if output is not None:
        save_plan(plan, output)
    say(report if output is None or aside else f"{report}\nWrote {output}", aside=aside)
