"""HTML, built as a tree, so that users' names stay text."""

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from prioc_ros.view.palette import task_color
from prioc_ros.view.tables import PlanRow

RESULT_STYLE = """
.results { width: 100%; border-collapse: collapse; color: #22272e; }
.results td { padding: .45em .35em; border-top: 1px solid #e3e7ec; vertical-align: baseline; }
.results .level { width: 1%; }
.results .level span { display: inline-block; width: 1.6em; line-height: 1.6em; border-radius: 50%;
  color: #fff; font-weight: 700; text-align: center; }
.results .name { font-weight: 600; overflow-wrap: anywhere; unicode-bidi: isolate; }
.results .reached { color: #157347; width: 1%; }
.results .missed { color: #b4371b; width: 1%; font-weight: 600; }
.results .error { text-align: right; white-space: pre; font-variant-numeric: tabular-nums; width: 6.5em; }
.results .asked td, .results .reason td { padding-top: 0; border-top: none; color: #59626d; font-size: .92em;
  overflow-wrap: anywhere; }
"""


def element(tag: str, *content: str | Element, **attributes: str) -> Element:
    """``content`` is a text, or elements. The attribute ``class`` is written ``kind``."""
    made = Element(tag, {"class" if name == "kind" else name: value for name, value in attributes.items()})
    made.text = "".join(part for part in content if isinstance(part, str))
    made.extend(part for part in content if not isinstance(part, str))
    return made


def html(*elements: Element) -> str:
    return "".join(ElementTree.tostring(part, encoding="unicode", method="html") for part in elements)


def result_table(rows: Sequence[PlanRow], colors: Sequence[str] = (), asked: Sequence[str] = ()) -> Element:
    """Each task's result, with what it ``asked`` for and its reason on lines below. It needs `RESULT_STYLE`."""
    table = element("table", kind="results")
    for index, row in enumerate(rows):
        badge = element("span", row.level, style=f"background: {colors[index] if colors else task_color(index)}")
        lines = [
            element(
                "tr",
                element("td", badge, kind="level"),
                element("td", row.name, kind="name"),
                element("td", row.outcome, kind=row.outcome),
                element("td", "\n".join(filter(None, (row.distance, row.angle))), kind="error"),
            )
        ]
        for kind, text in (("asked", asked[index] if asked else ""), ("reason", row.reason)):
            if text:
                lines.append(element("tr", element("td"), element("td", text, colspan="3"), kind=kind))
        table.append(element("tbody", *lines))
    return table
