"""The arrows and rings by which an item is dragged."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from viser import ClientHandle, TransformControlsEvent, ViserServer

from prioc_ros.arrays import Array
from prioc_ros.view.live.stage import place, placement_of


class Drag(NamedTuple):
    """The ``client`` has pulled the item with the index ``subject`` to a ``placement``, or has only grabbed it."""

    subject: int
    client: ClientHandle | None = None
    placement: Array | None = None


class Arrows:
    """Calls ``on_drag(drag)`` through ``later``.

    Viser forgets a drag when its arrows change, and never ends a cancelled one, so `static/regions.js` tells the end.
    """

    def __init__(
        self,
        server: ViserServer,
        path: str,
        index: int,
        length: float,
        later: Callable[..., None],
        on_drag: Callable[[Drag], None],
    ) -> None:
        self._server, self._lock, self._unanswered = server, threading.Lock(), 0
        self._control = server.scene.add_transform_controls(path, length, depth_test=False, line_width=3.0)

        def answer(drag: Drag) -> None:
            with self._lock:
                self._unanswered -= 1
            on_drag(drag)

        async def heard(event: TransformControlsEvent) -> None:
            if event.phase != "end":
                with self._lock:
                    self._unanswered += 1
                later(answer, Drag(index, event.client, self.placement if event.phase == "update" else None))

        self._control.on_update(heard)

    @property
    def placement(self) -> Array:
        return placement_of(self._control)

    def put(self, placement: Array) -> None:
        """Not over a drag that is yet to be answered: viser's thread writes each of its moves to the same place."""
        with self._lock:
            if not self._unanswered:
                place(self._control, placement)

    def offer(self, slides: bool, turns: bool) -> None:
        with self._server.atomic():
            self._control.disable_axes = self._control.disable_sliders = not slides
            self._control.disable_rotations = not turns
