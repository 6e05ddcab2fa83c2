"""The side panel of the page."""

from collections.abc import Callable
from typing import Any, Protocol

from viser import ClientHandle, GuiApi, GuiEvent

from prioc_ros.tasks import Task
from prioc_ros.view.live.downloads import DOWNLOADS
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.fields import Fields
from prioc_ros.view.live.handles import DECIMALS, Handle
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.live.results import results_html
from prioc_ros.view.markup import element, html

HIGHER, LOWER, JOIN = "▲ Higher", "▼ Lower", "Join above"
_HELP = "Drag a target by its arrows. No task costs a higher one anything: change the order, and see which gives way."
_SLOWEST, _FASTEST = 0.1, 2.0


class Actions(Protocol):
    def select(self, index: int) -> None: ...
    def place(self, index: int, axis: int, coordinate: float, client: ClientHandle) -> None: ...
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

        def slider(label: str, least: float, step: float, action: Callable[[float], None]) -> Fields:
            return Fields(gui, label, [label], step, later, lambda _, __, number, ___: action(number), least)

        gui.add_html(html(element("div", element("p", _HELP), kind="prioc")))
        self._table = gui.add_html("")
        self._names = [f"{'Task' if isinstance(item, Task) else 'Obstacle'} {item.name}" for item in draft.items]
        with gui.add_folder("Edit"):
            self._selected: Any = gui.add_dropdown("Selected", self._names, hint="Or click it in the scene")
            self._priority = gui.add_button_group("Priority", (HIGHER, LOWER, JOIN))
            names = [f"Position {axis}" for axis in "xyz"]
            self._position = Fields(gui, "Position (m)", names, 0.001, later, actions.place)
            reset = gui.add_button("Undo all edits", color="gray")
        with gui.add_folder("Motion"):
            self._time = slider("Time (s)", 0.0, 0.001, actions.scrub)
            self._speed = slider("Speed", _SLOWEST, 0.1, self._set_speed)
            self._play = gui.add_button("Play", color=(0, 114, 178))
        save = gui.add_button_group("Save", tuple(DOWNLOADS))
        self._set_speed(1.0)
        self.show_time(0.0, 0.0, playing=False)
        listen(self._selected.on_update, actions.select, lambda event: self._names.index(value(event)))
        listen(self._priority.on_click, actions.reorder, value)
        listen(reset.on_click, actions.reset)
        listen(self._play.on_click, actions.toggle_play)
        listen(save.on_click, actions.download, value, lambda event: event.client)

    def show_selection(self, draft: Draft, index: int, handle: Handle | None) -> None:
        self._selected.value = self._names[index]
        self._priority.visible = draft.level_of(index) is not None and len(draft.order) > 1
        self._position.show(
            (handle.position.round(DECIMALS) + 0.0).tolist() if handle and handle.slides else None, index
        )

    def show_time(self, time: float, duration: float, playing: bool) -> None:
        self._time.show([round(time, 3)], most=round(duration, 3))
        self._play.label = "Pause" if playing else "Play"

    def show_results(self, shown: Outcome, failure: str, busy: bool) -> None:
        self._table.content = results_html(shown, failure, busy)

    def _set_speed(self, speed: float) -> None:
        self.speed = min(max(speed, _SLOWEST), _FASTEST)
        self._speed.show([self.speed], most=_FASTEST)
