"""The form of the selected task, event or obstacle. `static/regions.js` sends what is entered in it."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from prioc_ros.errors import InputError
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES
from prioc_ros.problem.problem import SEARCHES
from prioc_ros.tasks import AnyOfTask, PathTask, Task
from prioc_ros.tasks.directions import AXES
from prioc_ros.tasks.frame_task import CENTER_OF_MASS
from prioc_ros.tasks.orientation import TURNS
from prioc_ros.view.live.editor import GOAL, PART, SHAPE, TEXT, Editor
from prioc_ros.view.live.entries import Row
from prioc_ros.view.live.items import Keys, section_of, titled
from prioc_ros.view.live.new_items import GOALS, REGIONS, SOLIDS, shapes_in
from prioc_ros.view.live.parts import part_count
from prioc_ros.view.live.regions import button, menu
from prioc_ros.view.live.respelling import readable
from prioc_ros.view.markup import element


class Form:
    def __init__(self, editor: Editor) -> None:
        self._editor, self._draft = editor, editor.draft
        self._item = editor.draft.items.get(editor.selected)

    def heading(self) -> Element:
        item, buttons = self._item, []
        if item is not None and len(self._draft.indices(section := section_of(item))) > 1:
            steps = {
                "tasks": {"▲ Higher": -1, "▼ Lower": 1, "Join above": 0},
                "events": {"◀ Earlier": -1, "Later ▶": 1},
            }
            buttons += [button(label, "reorder", step) for label, step in steps.get(section, {}).items()]
        if item is not None:
            buttons += [button("Copy", "copy"), button("Remove", "remove", title="Delete")]
        title = "Settings" if item is None else titled(item)
        switch = button("As form" if self._editor.as_text else "As text", "toggle_text")
        name = element("h3", title[0].upper() + title[1:])
        return element(
            "div", element("div", name, switch, kind="line"), element("div", *buttons, kind="line"), kind="heading"
        )

    def body(self, position: Element | None) -> Element:
        """``position`` is the row of the handle's coordinates."""
        editor = self._editor
        try:
            rows = [self._text_row(editor.keys())] if editor.as_text else self._rows(position)
        except InputError as error:
            rows = [element("p", str(error), kind="failure")]
        marks = {"data-owner": str(editor.selected), "data-key": f"form {editor.selected}"}
        return element("div", *rows, kind="form", **marks)

    def _rows(self, position: Element | None) -> list[Element]:
        rows, keys = self._editor.rows(), self._editor.keys()
        rare = [row for row in rows if row.entry.rare and row.value is None]
        made = [self._key_row(row) for row in rows if row not in rare]
        first = sum(row.key in ("name", "frame", "at", "during") for row in rows)
        made[first:first] = [*self._goal_rows(keys), *([] if position is None else [position])]
        more = element("details", element("summary", "More"), *map(self._key_row, rare), **{"data-key": "more"})
        return made + [more] * bool(rare)

    def _goal_rows(self, keys: Keys) -> list[Element]:
        item, rows = self._item, []
        if isinstance(item, Task):
            rows.append(self._choice_row(GOAL, GOALS, "change to…"))
        if shape := next((kind for kind in OBSTACLE_SHAPES if kind in keys), None):
            rows.append(
                self._choice_row(SHAPE, list(dict.fromkeys([shape, *SOLIDS, *shapes_in(self._draft.folder)])), shape)
            )
        for side in keys.keys() & {"inside", "outside"}:
            rows.append(self._choice_row(SHAPE, REGIONS, next(iter(keys[side]))))
        if isinstance(item, Task):
            rows.append(self._part_row(item))
        return rows

    def _part_row(self, task: Task) -> Element:
        """They are counted from 0, as a result's ``choice`` is."""
        index, is_path = self._editor.selected, isinstance(task, PathTask)
        part, chosen = self._editor.part(index), self._editor.choices.get(index)
        labels = {"": "the whole path"} if is_path else {}
        labels |= {str(at): f"{at} (chosen)" if at == chosen else str(at) for at in range(part_count(task))}
        cells = [self._select(PART, labels, "" if part is None else str(part))] if labels else []
        cells.append(
            button("+ Waypoint", "add_part", "path") if is_path else button("+ Alternative", "add_part", "any_of")
        )
        if part is not None:
            cells.append(button("Drop", "remove_part", title=f"Remove this {'waypoint' if is_path else 'alternative'}"))
        return self._row(PART, "waypoint" if is_path else "any_of" if isinstance(task, AnyOfTask) else "", cells)

    def _choice_row(self, key: str, choices: Sequence[str], current: str) -> Element:
        labels = ({} if current in choices else {"": current}) | {choice: choice for choice in choices}
        return self._row(key, key, [self._select(key, labels, current if current in choices else "")])

    def _select(self, name: str, labels: dict[str, str], current: str) -> Element:
        options = [
            element("option", label, value=value, **{"selected": ""} if value == current else {})
            for value, label in labels.items()
        ]
        return element("select", *options, **{"data-cell": "", "aria-label": name})

    def _text_row(self, keys: Keys) -> Element:
        (text,) = self._texts(TEXT, [readable(keys)])
        area = element("textarea", text, spellcheck="false", **{"data-cell": "", "aria-label": "Keys as text"})
        return self._row(TEXT, "", [area], kind="whole", hint="As in the problem file. Ctrl+Enter applies it.")

    def _key_row(self, row: Row) -> Element:
        entry, texts, cells = row.entry, self._texts(row.key, row.texts()), []
        defaults = row._replace(value=row.default or None).texts() if entry.form == "number" else [""] * len(texts)
        sources = entry.offers.split() * len(texts)
        for at, (hint, text) in enumerate(zip(entry.cells, texts, strict=False)):
            marks = {"data-cell": "", "aria-label": f"{row.name} {hint}".strip()}
            if entry.form == "flag":
                cells.append(element("input", type="checkbox", **marks, **{"checked": ""} if text else {}))
                continue
            plain = {"autocomplete": "off", "autocapitalize": "off", "spellcheck": "false"}
            cells.append(element("input", type="text", value=text, placeholder=hint or defaults[at], **plain, **marks))
            if sources:
                adds = {"data-adds": ""} if entry.form == "names" else {}
                cells.append(
                    menu("▾", self._offers(sources[at]), kind="offers", title=f"Choose: {marks['aria-label']}", **adds)
                )
        return self._row(row.key, f"{row.name} ({entry.unit})" if entry.unit else row.name, cells)

    def _row(self, key: str, label: str, cells: list[Element], kind: str = "", hint: str = "") -> Element:
        refusal = self._editor.refusal
        notes = [element("small", hint)] if hint else []
        if refusal is not None and refusal.key == key:
            notes = [element("small", refusal.cause, kind="failure", role="alert")]
        return element(
            "div", element("span", label), element("div", *cells), *notes, kind=f"prioc-row {kind}", **{"data-key": key}
        )

    def _texts(self, key: str, current: list[str]) -> Sequence[str]:
        refusal = self._editor.refusal
        return refusal.texts if refusal and refusal.key == key and len(refusal.texts) == len(current) else current

    def _offers(self, source: str) -> Sequence[str]:
        robot, own = self._draft.original.robot.bare, getattr(self._item, "name", None)
        obstacles = [name for name in self._draft.names("obstacles") if name != own or isinstance(self._item, Task)]
        return {
            "frames": [*obstacles, *robot.frame_names[::-1], CENTER_OF_MASS],
            "links": robot.own_links[::-1],
            "solids": [*obstacles, *robot.own_links[::-1]],
            "obstacles": self._draft.names("obstacles"),
            "instants": ["start", *self._draft.names("events"), "end"],
            "axes": [sign + axis for sign in ("", "-") for axis in AXES],
            "freedoms": [*AXES, *TURNS],
            "searches": SEARCHES,
        }[source]
