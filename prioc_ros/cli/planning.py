"""Planning, as `demo`, `plan` and `simulate` all do it."""

import prioc_ros
from prioc_ros.cli.output import working
from prioc_ros.cli.reports import plan_report
from prioc_ros.errors import in_file
from prioc_ros.files import PathLike
from prioc_ros.planning import PaperSolver
from prioc_ros.problem import Plan, Problem


def make_plan(problem: Problem, source: PathLike, solver: str | PaperSolver = "default") -> tuple[Plan, str]:
    """The plan and its report, whose reasons take further solves."""
    with working("Planning"), in_file(source):
        plan = prioc_ros.plan(problem, solver)
        return plan, plan_report(problem, plan)
