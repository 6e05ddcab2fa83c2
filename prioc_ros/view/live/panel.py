"""The side panel of the page."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from viser import ClientHandle, GuiApi, GuiEvent

from prioc_ros.arrays import Array
from prioc_ros.tasks import Task
from prioc_ros.view import tables
from prioc_ros.view.live.downloads import DOWNLOADS
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.handles import Handle
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.markup import RESULT_STYLE, element, html, result_table
from prioc_ros.view.palette import task_color

HIGHER, LOWER, JOIN = "▲ Higher", "▼ Lower", "Join above"
_HELP = "Drag a target by its arrows. No task costs a higher one anything: change the order, and see which gives way."
_STYLE = """
.prioc { padding: 0 .8em .5em; font-size: 13.5px; line-height: 1.4; }
.prioc p { margin: .4em 0; color: #59626d; overflow-wrap: anywhere; }
.prioc .failure { color: #b4371b; font-weight: 600; }
.prioc .stale { opacity: .35; }
.prioc.table { min-height: 17em; }
"""
_DECIMALS = 3


class Actions(Protocol):
    def select(self, index: int) -> None: ...
    def place(self, position: Array) -> None: ...
    def reorder(self, choice: str) -> None: ...
    def reset(self) -> None: ...
    def scrub(self, time: float) -> None: ...
    def toggle_play(self) -> None: ...
    def download(self, choice: str, client: ClientHandle) -> None: ...


class Panel:
    """Hands each of the user's ``actions`` to ``later``, from the server's thread."""

    def __init__(self, gui: GuiApi, draft: Draft, actions: Actions, later: Callable[..., None]) -> None:
        def listen(register: Callable[..., Any], action: Callable[..., None], *readers: Callable[..., Any]) -> None:
            async def heard(event: GuiEvent) -> None:
                if event.client is not None:
                    later(action, *(read(event) for read in readers))

            register(heard)

        def value(event: GuiEvent) -> Any:
            return event.target.value

        gui.add_html(html(element("style", _STYLE + RESULT_STYLE), element("div", element("p", _HELP), kind="prioc")))
        self._table = gui.add_html("")
        self._names = [f"{'Task' if isinstance(item, Task) else 'Obstacle'} {item.name}" for item in draft.items]
        with gui.add_folder("Edit"):
            self._selected: Any = gui.add_dropdown("Selected", self._names, hint="Or click it in the scene")
            self._priority = gui.add_button_group("Priority", (HIGHER, LOWER, JOIN))
            self._position: Any = gui.add_vector3("Position (m)", (0.0, 0.0, 0.0), step=10.0**-_DECIMALS)
            reset = gui.add_button("Undo all edits", color="gray")
        with gui.add_folder("Motion"):
            self._time: Any = gui.add_slider("Time (s)", 0.0, 1.0, 0.001, 1.0)
            self._speed = gui.add_slider("Speed", 0.1, 2.0, 0.1, 1.0)
            self._play = gui.add_button("Play", color=(0, 114, 178))
        save = gui.add_button_group("Save", tuple(DOWNLOADS))
        self._exact: Array = np.zeros(3)
        listen(self._selected.on_update, actions.select, lambda event: self._names.index(value(event)))
        listen(self._position.on_update, actions.place, lambda event: self._typed(value(event)))
        listen(self._priority.on_click, actions.reorder, value)
        listen(reset.on_click, actions.reset)
        listen(self._time.on_update, actions.scrub, value)
        listen(self._play.on_click, actions.toggle_play)
        listen(save.on_click, actions.download, value, lambda event: event.client)

    @property
    def speed(self) -> float:
        return self._speed.value

    def show_selection(self, draft: Draft, index: int, handle: Handle | None, typing: bool) -> None:
        self._selected.value = self._names[index]
        self._priority.visible = draft.level_of(index) is not None and len(draft.order) > 1
        self._position.visible = handle is not None and handle.slides
        if handle is not None:
            self._exact = handle.position
            if not typing:
                self._position.value = handle.position.round(_DECIMALS) + 0.0

    def show_time(self, time: float | None, duration: float, playing: bool) -> None:
        self._time.max = duration
        if time is not None:
            self._time.value = round(time, _DECIMALS)
        self._play.label = "Pause" if playing else "Play"

    def show_results(self, shown: Outcome | None, failure: str, busy: bool) -> None:
        """The table of the last plan, greyed while a ``failure`` says why the newest edit has none."""
        parts, lines = [], []
        if shown is not None and shown.problem is not None and shown.plan is not None:
            rows = tables.plan_rows(shown.problem, shown.plan, reasons=shown.final)
            rows = [row._replace(reason=row.reason or "…") if row.outcome == "missed" else row for row in rows]
            table = result_table(rows, [task_color(index) for index in shown.draft.order])
            parts, lines = [element("div", table, kind="stale" if failure else "")], tables.plan_summary(shown.plan)
        notes: Sequence[str] = ["Planning…"] if busy else [] if failure else lines
        parts += [element("p", failure, kind="failure")] * bool(failure) + [element("p", note) for note in notes]
        self._table.content = html(element("div", *parts, kind="prioc table", **{"aria-busy": str(busy).lower()}))

    def _typed(self, values: Sequence[float]) -> Array:
        """A number that was not touched keeps the digits that its field does not show."""
        return np.where(np.abs(self._exact.round(_DECIMALS) - values) < 1e-9, self._exact, values)
