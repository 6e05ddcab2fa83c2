"""The table of what was asked, and what became of it."""

from prioc_ros.tasks import level_of_each
from prioc_ros.view import tables
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.live.wording import asked
from prioc_ros.view.markup import element, html, result_table
from prioc_ros.view.palette import task_color


def results_html(shown: Outcome, failure: str, busy: bool) -> str:
    """The table is greyed while a ``failure`` says why a later edit has no plan. With no plan it lists the tasks."""
    tasks, parts, notes = shown.draft.tasks, [], []
    if failure:
        parts.append(element("p", failure, kind="failure", role="alert"))
    if shown.problem is None or shown.plan is None:
        levels = zip(level_of_each(tasks), tasks, strict=True)
        rows = [tables.PlanRow(str(level + 1), task.name, "", "", "", "") for level, task in levels]
    else:
        rows = tables.plan_rows(shown.problem, shown.plan, reasons=shown.final)
        if failure:
            parts.append(element("p", "The last edit that had a plan:"))
        else:
            rows = [row._replace(reason=row.reason or "…") if row.outcome == "missed" else row for row in rows]
            notes = [*tables.plan_summary(shown.plan), *shown.plan.notices]
    table = result_table(rows, [task_color(index) for index in shown.draft.order], [asked(task) for task in tasks])
    parts.append(element("div", table, kind="stale" if failure and shown.plan else ""))
    parts += [element("p", note) for note in (["Planning…"] if busy else notes)]
    attributes = {"aria-busy": str(busy).lower(), "style": f"--tasks: {len(tasks)}"}
    return html(element("div", *parts, kind="prioc table", **attributes))
