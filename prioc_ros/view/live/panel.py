"""The side panel of the page, and the playback under the scene."""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from viser import GuiApi

from prioc_ros.view.live.downloads import DOWNLOADS
from prioc_ros.view.live.draft import SETTINGS
from prioc_ros.view.live.editor import Editor
from prioc_ros.view.live.fields import Fields
from prioc_ros.view.live.form import Form
from prioc_ros.view.live.handles import DECIMALS
from prioc_ros.view.live.new_items import GOALS, SOLIDS, shapes_in
from prioc_ros.view.live.player import FASTEST, SLOWEST, Player
from prioc_ros.view.live.regions import BAR, PANEL, Regions, button, menu
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.live.results import results
from prioc_ros.view.live.timeline import timeline
from prioc_ros.view.markup import element
from prioc_ros.view.palette import shortened

_HELP = "Drag a target by its arrows. No task costs a higher one anything: change the order, and see which gives way."
_PATHS = "With its paths as you wrote them, to take the place of the file that was opened"


class Panel:
    """Calls ``act(client, name, *arguments)`` for each of the user's actions, through ``later``."""

    def __init__(self, gui: GuiApi, later: Callable[..., None], act: Callable[..., None]) -> None:
        def slider(label: str, least: float, step: float, action: str) -> Fields:
            return Fields(
                gui, label, [label], step, later, lambda client, _, __, number: act(client, action, number), least
            )

        self._regions = Regions(gui, later, act)
        names = [f"Position {axis}" for axis in "xyz"]
        self._position = Fields(
            gui, "position (m)", names, 0.001, later, lambda client, *entry: act(client, "place", *entry)
        )
        self._time, self._speed = slider("Time (s)", 0.0, 0.001, "scrub"), slider("Speed", SLOWEST, 0.1, "set_speed")
        self._bar: tuple[object, ...] = ()

    def show(self, editor: Editor, shown: Outcome, failure: str, busy: bool) -> None:
        draft, history, form, position = editor.draft, editor.history, Form(editor), None
        if (handle := editor.handle(editor.selected)) and handle.slides:
            self._position.show((handle.position.round(DECIMALS) + 0.0).tolist(), editor.selected)
            position = self._position.row
        steps = (("Undo", "undo", history.done, "Ctrl+Z"), ("Redo", "redo", history.undone, "Ctrl+Shift+Z"))
        tools = [
            button(label, action, enabled=bool(own), title=f"{own[-1].what} ({keys})" if own else keys)
            for label, action, own, keys in steps
        ]
        tools.append(button("Undo all edits", "reset", enabled=draft is not editor.opened))
        adding = menu("+ Task", GOALS, title="Add a task", **{"data-add": "tasks"})
        contact = button("+", "add", "contacts", "contact", title="Add a contact")
        saves = [button(choice, "download", choice) for choice in DOWNLOADS]
        saves.insert(1, button("as written", "download", "Problem", False, title=_PATHS))
        self._regions.show(
            PANEL,
            element("div", *tools, _chip("Settings", SETTINGS, editor), kind="line"),
            element("p", editor.note or _HELP, kind="note", role="status", title=editor.note),
            element("div", element("h3", "Tasks, the highest first"), adding, kind="line"),
            results(draft, editor.selected, shown, failure, busy),
            _chips(editor, "events", button("+", "add", "events", "event", title="Add an event")),
            _chips(
                editor,
                "obstacles",
                menu("+", [*SOLIDS, *shapes_in(draft.folder)], title="Add an obstacle", **{"data-add": "obstacles"}),
            ),
            *[_chips(editor, "contacts", contact)] * draft.original.robot.floats,
            form.heading(),
            form.body(position),
            element("div", element("h3", "Save"), *saves, kind="line save"),
        )

    def show_time(self, player: Player, shown: Outcome) -> None:
        self._time.show([round(player.time, 3)], most=round(player.duration, 3))
        if (state := (shown.plan, player.playing, player.passed)) != self._bar:
            self._bar = state
            lanes = [timeline(shown.draft, shown.playback, player.passed)] if shown.playback else []
            play = button("Pause" if player.playing else "Play", "toggle_play", kind="play", enabled=bool(lanes))
            track, speed = (
                element("div", self._time.row, *lanes, kind="track"),
                element("div", self._speed.row, kind="speed"),
            )
            self._regions.show(BAR, element("div", play, speed, kind="controls"), track)

    def show_speed(self, speed: float) -> None:
        self._speed.show([speed], most=FASTEST)


def _chips(editor: Editor, section: str, adding: Element) -> Element:
    chips = [_chip(editor.draft.items[index].name, index, editor) for index in editor.draft.indices(section)]
    return element(
        "div", element("h3", section.capitalize()), element("div", *chips), adding, kind=f"line chips {section}"
    )


def _chip(name: str, index: int, editor: Editor) -> Element:
    marks: dict[str, Any] = {"aria-current": str(index == editor.selected).lower(), "data-key": str(index)}
    return button(shortened(name), "select", index, kind="chip", title=name, **marks)
