"""Fields for numbers, which `static/fields.js` runs in the page.

Viser's own write the number back over the text at each key, which turns "-0" into "0" and "0." into "0".
"""

import itertools
import json
from collections.abc import Callable, Sequence

from viser import GuiApi, GuiEvent

from prioc_ros.view.markup import element, html


class Fields:
    """A ``row`` for a region, with a field for each of ``names``, and with a slider too if it has a ``least`` value.

    Calls ``on_enter(client, owner, index, number)`` through ``later``, and that must `show` what then counts. The
    ``owner`` is the one that was shown when the typing began. The arrow keys add ``step``.
    """

    def __init__(
        self,
        gui: GuiApi,
        label: str,
        names: Sequence[str],
        step: float,
        later: Callable[..., None],
        on_enter: Callable[..., None],
        least: float | None = None,
    ) -> None:
        self._answered = 0

        def enter(entry: int, *arguments: object) -> None:
            self._answered = max(self._answered, entry)
            on_enter(*arguments)

        async def heard(event: GuiEvent) -> None:
            entry, owner, index, number = json.loads(event.target.value)
            later(enter, int(entry), event.client, int(owner), int(index), float(number))

        channel = gui.add_text(label, "", visible=False)
        channel.on_update(heard)
        self._channel, self._serials = channel._impl.uuid, itertools.count()
        parts = [element("span", element("span", label))]
        for index, name in enumerate(names):
            shared = {"aria-label": name, "data-index": str(index), "step": str(step)}
            if least is not None:
                parts.append(element("input", type="range", min=str(least), **shared))
            parts.append(element("input", type="text", autocomplete="off", enterkeyhint="done", **shared))
        marks = {"data-channel": self._channel, "data-key": self._channel}
        self.row = element("div", *parts, element("output"), kind="prioc-fields", **marks)
        # Apart from the row, since new content would replace the field that is being typed in.
        self._state = gui.add_html("")

    def show(self, values: Sequence[float], owner: int = 0, most: float = 0.0) -> None:
        """A slider ends at ``most``."""
        # With the serial number, a value that stayed is sent again, and replaces one that was refused.
        counts = {"serial": next(self._serials), "answered": self._answered}
        state = json.dumps({"values": list(values), "owner": owner, "most": most, **counts})
        self._state.content = html(element("span", id=self._channel, hidden="", **{"data-state": state}))
