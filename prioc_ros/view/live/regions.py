"""Parts of the page that are written here as HTML, and that `static/regions.js` keeps up to date."""

import itertools
import json
from collections.abc import Callable, Iterable
from typing import Any
from xml.etree.ElementTree import Element

from viser import ClientHandle, GuiApi, GuiEvent

from prioc_ros.view.markup import element, html

PANEL, BAR = "prioc-panel", "prioc-bar"


def button(label: str, *action: object, enabled: bool = True, **attributes: Any) -> Element:
    """Pressed, it sends the ``action``: a name, and its arguments."""
    return element(
        "button", label, **{"data-action": json.dumps(action)}, **attributes, **{} if enabled else {"disabled": ""}
    )


def menu(label: str, choices: Iterable[str], **attributes: str) -> Element:
    """It goes back to its ``label`` after each choice."""
    options = [element("option", label, value="", hidden=""), *(element("option", one, value=one) for one in choices)]
    return element("select", *options, **{"aria-label": attributes.get("title", label)}, **attributes)


class Regions:
    """Calls ``on_action(client, name, *arguments)`` through ``later``, and that must `show` the `PANEL` again."""

    def __init__(self, gui: GuiApi, later: Callable[..., None], on_action: Callable[..., None]) -> None:
        self._answered, self._serials = 0, itertools.count()

        def act(entry: int, client: ClientHandle, *action: object) -> None:
            self._answered = max(self._answered, entry)
            on_action(client, *action)

        async def heard(event: GuiEvent) -> None:
            entry, *action = json.loads(event.target.value)
            later(act, int(entry), event.client, *action)

        channel = gui.add_text("Actions", "", visible=False)
        channel.on_update(heard)
        self._channel = channel._impl.uuid
        gui.add_html(html(element("div", id=PANEL, kind="prioc")))
        self._sources = {name: gui.add_html("") for name in (PANEL, BAR)}

    def show(self, region: str, *content: Element) -> None:
        # With the serial number, content that stayed is sent again, and replaces what was typed over it.
        marks = {"region": region, "channel": self._channel, "answered": self._answered, "serial": next(self._serials)}
        attributes = {f"data-{name}": str(mark) for name, mark in marks.items()}
        self._sources[region].content = html(element("template", *content, **attributes))
