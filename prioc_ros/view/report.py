"""A plan, or a plan and its run, as one HTML file that needs no other and runs no script."""

import base64
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.problem_writer import problem_yaml
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.validation import LARGEST_NUMBER
from prioc_ros.view import tables
from prioc_ros.view.markup import RESULT_STYLE, element, html, result_table
from prioc_ros.view.palette import joint_units
from prioc_ros.view.pictures import ANIMATION

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_RUN_HEADINGS = ("Level", "Task", "Error in the run", "Off the plan, at most", "Off the plan, at the end")
_EVENT_HEADINGS = ("", "Event", "Begins at", "The robot")
_JOINT_HEADINGS = ("", "Joint", "Start", "End", "Nearest to a stop", "Peak speed", "Peak effort")
_STYLE = """
body { max-width: 1080px; margin: 2.5em auto; padding: 0 1.2em; background: #fff; color: #22272e;
  font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 1.7em; overflow-wrap: anywhere; }
h2 { margin: 1.8em 0 .5em; font-size: 1.2em; }
p { margin: .5em 0; color: #59626d; }
img { display: block; max-width: 100%; margin: 1.2em 0; break-inside: avoid; }
pre { padding: 1em; background: #f5f6f8; border-radius: 6px; font-size: 13px; overflow-x: auto; }
.top { display: flex; flex-wrap: wrap; gap: 0 2em; align-items: center; margin-top: 1em; }
.top > div { flex: 1 1 380px; min-width: 0; }
.warning { color: #b4371b; font-weight: 600; }
.wide { overflow-x: auto; }
.figures { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
.figures th { color: #59626d; font-weight: 500; }
.figures th, .figures td { padding: .3em .6em; border-bottom: 1px solid #e3e7ec; text-align: right; }
.figures tr > :nth-child(-n + 2) { text-align: left; }
.figures tr > :first-child { width: 1%; }
"""


def report_html(
    title: str,
    problem: Problem,
    plan: Plan,
    pictures: Mapping[str, bytes],
    run: Run | None = None,
    traces: Sequence[TaskTrace] = (),
    conditions: str = "",
) -> str:
    """``pictures`` are those of the plan or of the ``run``, and ``conditions`` says what disturbed that run."""
    summary, *warnings = tables.plan_summary(plan)
    reached = sum(result.reached for result in plan.tasks)
    results = element(
        "div",
        result_table(tables.plan_rows(problem, plan)),
        element("p", summary),
        *(element("p", line, kind="warning") for line in (*warnings, *plan.notices)),
    )
    images = {name: _image(name, content) for name, content in pictures.items()}
    body = [
        element("h1", title),
        element("p", f"{problem.robot.name}, {plan.solver} solver. Tasks reached: {reached} of {len(plan.tasks)}."),
        element("div", results, element("div", images.pop(ANIMATION)), kind="top"),
    ]
    if problem.events:
        body += [element("h2", "The events"), _figures(_EVENT_HEADINGS, tables.event_rows(problem, plan))]
    if run is not None:
        body += [
            element("h2", "The run"),
            element("p", f"{tables.run_summary(problem, run)} {conditions}"),
            _figures(_RUN_HEADINGS, tables.run_rows(plan, run, traces)),
        ]
    if notices := problem.robot.notices:
        body += [element("h2", "About the model"), element("ul", *(element("li", notice) for notice in notices))]
    body += [
        element("h2", "The joints in the plan"),
        element("p", "At the plan's points. A share is of the robot's own limit, before any margin or scale."),
        _figures(_JOINT_HEADINGS, _joint_rows(problem, plan)),
        element("h2", "Over time"),
        *images.values(),
        element("h2", "The problem"),
        element("pre", _problem_text(problem)),
    ]
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("style", _STYLE + RESULT_STYLE),
    )
    return f"<!DOCTYPE html>\n{html(element('html', head, element('body', *body), lang='en'))}\n"


def _problem_text(problem: Problem) -> str:
    try:
        return problem_yaml(problem)
    except InputError as error:
        return str(error)


def _image(name: str, content: bytes) -> Element:
    stem, kind = name.split(".")
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return element("img", alt=stem.replace("_", " "), src=source)


def _figures(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Element:
    lines = [element("tr", *(element("td", cell) for cell in row)) for row in rows]
    table = element("table", element("tr", *(element("th", cell) for cell in headings)), *lines, kind="figures")
    return element("div", table, kind="wide")


def _joint_rows(problem: Problem, plan: Plan) -> list[list[str]]:
    robot, motion, limits = problem.robot, plan.trajectory, problem.limits.of_robot(problem.robot)
    room = np.minimum(motion.positions - limits.lower, limits.upper - motion.positions).min(axis=0)
    speeds, efforts = (np.abs(values).max(axis=0) for values in (motion.velocities, motion.efforts))
    rows = []
    for joint, name in enumerate(robot.joint_names):
        unit, effort_unit = joint_units(robot, joint)
        places = (motion.positions[0, joint], motion.positions[-1, joint], room[joint])
        rows.append(
            [
                str(joint + 1),
                name,
                *(
                    f"{round(place, 3) + 0.0:.3f} {unit}" if abs(place) < LARGEST_NUMBER / 2 else "no stop"
                    for place in places
                ),
                _peak(speeds[joint], f"{unit}/s", limits.velocity[joint]),
                _peak(efforts[joint], effort_unit, limits.effort[joint]),
            ]
        )
    return rows


def _peak(value: float, unit: str, limit: float) -> str:
    return f"{value:.2f} {unit}" + (f" ({value / limit:.0%})" if np.isfinite(limit) else "")
