"""``prioc check``"""

import click

from prioc_ros.cli.options import json_option, problem_argument
from prioc_ros.cli.planning import read_problem
from prioc_ros.cli.reports import plan_facts, task_table
from prioc_ros.cli.results import Results
from prioc_ros.cli.saved_plan import read_plan, require_tasks
from prioc_ros.errors import NoSafeMotionError


@click.command("check")
@problem_argument
@click.argument("plan_path", metavar="PLAN")
@json_option
def command(problem_path: str, plan_path: str, as_json: bool) -> None:
    """Check a saved plan against a problem file, whose scene may have changed."""
    problem, _ = read_problem(problem_path)
    _, plan = read_plan(plan_path, problem)
    results = Results(as_json)
    verdict = (
        "This plan is executable." if plan.executable else "This plan is not executable. Do not send it to a robot:"
    )
    results.say("\n".join([task_table(problem, plan), "", verdict, *(f"  {one}" for one in plan.violations)]))
    results.finish(lambda: {"plan": plan_facts(problem, plan)})
    if not plan.executable:
        raise NoSafeMotionError(f"no safe plan: {plan.violations[0]}")
    require_tasks(problem, plan)
