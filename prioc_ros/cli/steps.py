"""The stages that `demo`, `plan` and `simulate` share, with their progress shown."""

from pathlib import Path

import prioc_ros
from prioc_ros.cli.output import working
from prioc_ros.cli.reports import plan_report
from prioc_ros.errors import in_file
from prioc_ros.files import PathLike
from prioc_ros.problem import Plan, Problem


def make_plan(problem: Problem, source: PathLike, solver: str = "default") -> tuple[Plan, str]:
    """The plan and its report, whose reasons take further solves."""
    with working("Planning"), in_file(Path(source)):
        plan = prioc_ros.plan(problem, solver)
        return plan, plan_report(problem, plan)
