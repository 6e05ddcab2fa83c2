"""The table of what was asked, and what became of it."""

import json
from xml.etree.ElementTree import Element

from prioc_ros.tasks import level_of_each
from prioc_ros.view import tables
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.live.wording import asked
from prioc_ros.view.markup import element, result_table
from prioc_ros.view.palette import task_color


def results(draft: Draft, selected: int, shown: Outcome, failure: str, busy: bool) -> Element:
    """The tasks of the ``draft``, each with its result in the plan that is ``shown``, if it has one there.

    The results are greyed while a ``failure`` says why a later edit has no plan.
    """
    known, parts, notes = {}, [], []
    if failure:
        parts.append(element("p", failure, kind="failure", role="alert"))
    if shown.problem is not None and shown.plan is not None:
        known = dict(zip(shown.draft.order, tables.plan_rows(shown.problem, shown.plan, shown.final), strict=True))
        if failure:
            parts.append(element("p", "The results are those of the last edit that had a plan."))
        else:
            notes = [*tables.plan_summary(shown.plan), *shown.plan.notices]
    rows, tasks = [], draft.tasks
    for index, level, task in zip(draft.order, level_of_each(tasks), tasks, strict=True):
        row = known.get(index, tables.PlanRow(*[""] * 6))._replace(level=str(level + 1), name=task.name)
        rows.append(row._replace(reason="…") if row.outcome == "missed" and not (row.reason or failure) else row)
    table = result_table(rows, [task_color(index) for index in draft.order], [asked(task) for task in tasks])
    for index, body in zip(draft.order, table, strict=True):
        body.attrib |= {"data-action": json.dumps(["select", index]), "data-key": str(index), "tabindex": "0"}
        body.attrib["aria-current"] = str(index == selected).lower()
    parts.append(element("div", table, kind="stale" if failure and shown.plan else "", **{"data-key": "table"}))
    parts += [element("p", note) for note in (["Planning…"] if busy else notes)]
    return element("div", *parts, kind="table", **{"aria-busy": str(busy).lower()})
