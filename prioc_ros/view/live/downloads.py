"""What the page saves. The browser gets each file, so the page can overwrite nothing."""

import tempfile
from pathlib import Path

from prioc_ros.errors import PriocError
from prioc_ros.problem import save_plan
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.pictures import plan_pictures
from prioc_ros.view.plan_table import plan_csv
from prioc_ros.view.report import report_html

DOWNLOADS = {"Problem": "_edited.yaml", "Plan": "_plan.json", "CSV": "_plan.csv", "Report": "_report.html"}


def download_text(choice: str, title: str, outcome: Outcome) -> str:
    """One of `DOWNLOADS` that is made from the plan. Raises PriocError if the ``outcome`` has none."""
    problem, plan = outcome.problem, outcome.plan
    if problem is None or plan is None:
        raise PriocError(outcome.failure)
    if choice == "CSV":
        return plan_csv(problem, plan)
    if choice == "Report":
        return report_html(title, problem, plan, plan_pictures(problem, plan))
    with tempfile.TemporaryDirectory() as folder:
        save_plan(plan, Path(folder, "plan.json"))
        return Path(folder, "plan.json").read_text(encoding="utf-8")
