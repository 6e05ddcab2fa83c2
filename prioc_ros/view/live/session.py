"""One problem on the page. The actions all run in one thread, which `Session.run` starts."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from viser import ClientHandle, ViserServer

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, PriocError
from prioc_ros.problem import Event
from prioc_ros.view.live.arrows import Drag
from prioc_ros.view.live.downloads import DOWNLOADS, download_text
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.editor import Editor
from prioc_ros.view.live.handles import cloud_of
from prioc_ros.view.live.panel import Panel
from prioc_ros.view.live.player import FRAME_TIME, Player
from prioc_ros.view.live.replanner import Outcome, Replanner, failure_text
from prioc_ros.view.live.scene import Scene
from prioc_ros.view.live.source import problem_text

_IDLE_TIME = 0.1
# The size of a new shape, as a share of the scene's.
_NEW_SIZE = 0.08
_EDITS = {"enter", "dismiss", "toggle_text", "add", "copy", "remove", "reorder", "add_part", "remove_part"}
_EDITS |= {"undo", "redo", "reset"}
_PLAYS = ("scrub", "toggle_play", "set_speed")


class Session:
    def __init__(self, server: ViserServer, draft: Draft, title: str) -> None:
        self._title = title
        self._actions: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._dragged: Drag | None = None
        self._submitted: Draft | None = None
        self._newest = Outcome(draft)
        # What the page shows, and what it goes back to when an edit has no plan.
        self._shown = self._valid = self._newest
        self._downloads: list[tuple[str, ClientHandle]] = []
        self._scene = Scene(server, draft, self._later, self._drag, self._click)
        self._editor, self._player = Editor(draft, _NEW_SIZE * self._scene.size), Player()
        self._panel = Panel(server.gui, self._later, self._act)
        self._replanner = Replanner(partial(self._later, self._receive))
        server.on_client_disconnect(lambda client: self._later(self._act, client, "let_go"))
        self._panel.show_speed(self._player.speed)
        self._show()

    def run(self) -> None:
        """Serve until interrupted.

        The planning is done in this thread, where Ctrl-C ends it. A solve left running in another aborts Python's exit.
        """
        stop = threading.Event()
        page = threading.Thread(target=self._serve_page, args=(stop,), daemon=True)
        try:
            page.start()
            self._replanner.serve()
        finally:
            stop.set()
            if page.is_alive():
                page.join()

    @property
    def _held(self) -> int | None:
        return None if self._dragged is None else self._dragged.subject

    @property
    def _settled(self) -> bool:
        return self._newest.draft is self._editor.draft and self._newest.final

    def _serve_page(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._step()
            except Exception as error:  # The page must outlive a fault, or the user's edits are lost with it.
                self._player.playing = False
                with suppress(Exception):
                    self._panel.show(self._editor, Outcome(self._editor.draft), failure_text(error), busy=False)

    def _step(self) -> None:
        with suppress(queue.Empty):
            self._actions.get(timeout=FRAME_TIME if self._player.playing else _IDLE_TIME)()
        if self._player.advance():
            self._show_time()
        if self._downloads and self._settled:
            choice, client = self._downloads.pop(0)
            self._send(choice, client, partial(download_text, choice, self._title, self._newest))

    def _later(self, action: Callable[..., None], *arguments: object) -> None:
        self._actions.put(partial(action, *arguments))

    def _act(self, client: ClientHandle, name: str, *arguments: Any) -> None:
        if name in _PLAYS:
            getattr(self._player, name)(*arguments)
            self._panel.show_speed(self._player.speed)
            self._show_time()
            if name != "toggle_play":
                return
        try:
            if name in _EDITS:
                getattr(self._editor, name)(*arguments)
            elif name == "select":
                self._select(*arguments)
            elif name == "place":
                self._place(*arguments)
            elif name == "let_go":
                self._let_go()
            elif name == "download":
                self._download(client, *arguments)
        except InputError as error:
            _tell(client, "Nothing was moved" if name == "place" else "Nothing was changed", str(error))
        self._show()

    def _select(self, index: int) -> None:
        """The playback goes to an event."""
        self._editor.select(index)
        if isinstance(event := self._shown.draft.items.get(index), Event):
            self._player.go_to(event.name)

    def _place(self, index: int, axis: int, coordinate: float) -> None:
        if index in self._editor.draft.items and (handle := self._editor.handle(index)):
            position = handle.position.copy()
            position[axis] = coordinate
            self._editor.move(index, position, gesture=(index, axis))

    def _download(self, client: ClientHandle, choice: str, absolute: bool = True) -> None:
        """A file waits for the final outcome of the newest edit; only the problem itself need not."""
        if choice == "Problem":
            self._send(choice, client, partial(problem_text, self._editor.opened, self._editor.draft, absolute))
        elif choice in DOWNLOADS:
            self._downloads.append((choice, client))

    def _click(self, origin: Array, direction: Array) -> None:
        self._editor.select(self._scene.item_on(origin, direction, self._editor.selected))
        self._show()

    def _drag(self, drag: Drag) -> None:
        if drag.placement is None:
            self._dragged = drag
            self._editor.history.end_gesture()
            self._editor.select(drag.subject)
        elif drag.subject != self._held:
            self._drop(drag)  # Viser can hold a last move back until after the end.
        else:
            self._dragged, item = drag, self._editor.draft.items.get(drag.subject)
            # Placing a cloud reads its file, which cannot keep up with a pointer.
            if item is not None and not cloud_of(item):
                with suppress(InputError):
                    self._follow(drag)
        if self._dragged is None or self._actions.empty():
            self._show()

    def _let_go(self) -> None:
        drag, self._dragged = self._dragged, None
        if drag is not None:
            self._drop(drag)

    def _drop(self, drag: Drag) -> None:
        try:
            self._follow(drag)
        except InputError as error:
            if drag.client is not None:
                _tell(drag.client, "Nothing was moved", error.cause)

    def _follow(self, drag: Drag) -> None:
        if drag.placement is not None:
            self._editor.move(drag.subject, drag.placement[:3, 3], drag.placement[:3, :3], gesture=drag.subject)

    def _receive(self, outcome: Outcome) -> None:
        self._newest = outcome
        if not outcome.interim and outcome.plan is not None:
            self._valid = outcome
        self._shown = shown = outcome if outcome.interim else self._valid
        if (playback := shown.playback) is not None:
            self._player.playback = playback
            chosen = zip(shown.draft.order, (playback.choices.get(task.name) for task in playback.tasks), strict=True)
            self._editor.choices = {index: choice for index, choice in chosen if choice is not None}
        self._show()

    def _send(self, choice: str, client: ClientHandle, write: Callable[[], str]) -> None:
        note = client.add_notification("Saving", f"{choice}…", loading=True)
        try:
            text = write()
        except PriocError as error:
            _tell(client, "Nothing was saved", str(error))
        else:
            name = Path(self._title).stem.removesuffix("_edited") + DOWNLOADS[choice]
            client.send_file_download(name, text.encode(errors="replace"), save_immediately=True)
        finally:
            note.remove()

    def _show(self) -> None:
        """A draft that is new is planned."""
        if self._submitted is not self._editor.draft:
            self._submitted = self._editor.draft
            self._replanner.submit(self._submitted, dragging=self._held is not None)
        self._scene.show_draft(self._editor, self._shown, self._held)
        self._panel.show(self._editor, self._shown, self._newest.failure, busy=not self._settled)
        self._show_time()

    def _show_time(self) -> None:
        editor, playback, time = self._editor, self._player.playback, self._player.time
        editor.posture = (
            playback.trajectory.sample(time).position if playback else editor.draft.original.start_state.position
        )
        self._scene.show_moment(time, editor.posture, self._held)
        self._panel.show_time(self._player, self._shown)


def _tell(client: ClientHandle, title: str, cause: str) -> None:
    client.add_notification(title, cause, color="red", auto_close_seconds=8.0)
