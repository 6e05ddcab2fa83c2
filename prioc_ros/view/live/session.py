"""One problem on the page. The actions all run in one thread, which `Session.run` starts."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from viser import ClientHandle, ViserServer

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, PriocError
from prioc_ros.problem import Trajectory
from prioc_ros.view.live.downloads import DOWNLOADS, download_text
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.handles import cloud_of, handle_of, moved
from prioc_ros.view.live.panel import HIGHER, JOIN, Panel
from prioc_ros.view.live.replanner import Outcome, Replanner, failure_text
from prioc_ros.view.live.scene import Scene

_FRAME_TIME, _IDLE_TIME = 1 / 30, 0.1


class Session:
    def __init__(self, server: ViserServer, draft: Draft, title: str) -> None:
        self._title, self._opened, self._draft = title, draft, draft
        self._actions: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._selected = 0
        self._held: int | None = None
        self._newest = Outcome(self._draft)
        # What the page shows, and what it goes back to when an edit has no plan.
        self._shown = self._valid = self._newest
        self._downloads: list[tuple[str, ClientHandle]] = []
        self._share, self._playing, self._ticked = 1.0, False, 0.0
        self._scene = Scene(server, self._draft, partial(self._later, self._drag), partial(self._later, self._click))
        self._panel = Panel(server.gui, self._draft, self, self._later)
        self._replanner = Replanner(partial(self._later, self._receive))
        server.on_client_disconnect(lambda _: self._later(self._let_go))
        self._edit(self._draft)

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

    def select(self, index: int) -> None:
        self._selected = index
        self._show_draft()

    def place(self, index: int, axis: int, coordinate: float, client: ClientHandle) -> None:
        handle = handle_of(self._draft.items[index], self._draft.original, self._draft.original.start_state.position)
        if handle is not None:
            position = handle.position.copy()
            position[axis] = coordinate
            try:
                self._move(index, position, None, dragging=False)
            except InputError as error:
                _tell_unmoved(client, error)
                self._show_draft()

    def reorder(self, choice: str) -> None:
        draft, step = self._draft, -1 if choice == HIGHER else 1
        self._edit(draft.joined(self._selected) if choice == JOIN else draft.reordered(self._selected, step))

    def reset(self) -> None:
        self._edit(self._opened)

    def scrub(self, seconds: float) -> None:
        if self._trajectory is not None:
            self._share, self._playing = min(max(seconds / self._trajectory.duration, 0.0), 1.0), False
        self._show_time()

    def toggle_play(self) -> None:
        self._playing, self._ticked = not self._playing and self._trajectory is not None, time.monotonic()
        if self._playing and self._share >= 1:
            self._share = 0.0
        self._show_time()

    def download(self, choice: str, client: ClientHandle) -> None:
        """A file waits for the final outcome of the newest edit; only the problem itself need not."""
        if choice == "Problem":
            self._send(choice, client, Outcome(self._draft))
        else:
            self._downloads.append((choice, client))

    @property
    def _trajectory(self) -> Trajectory | None:
        return self._shown.plan.trajectory if self._shown.plan else None

    @property
    def _settled(self) -> bool:
        return self._newest.draft is self._draft and self._newest.final

    def _serve_page(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._step()
            except Exception as error:  # The page must outlive a fault, or the user's edits are lost with it.
                self._playing = False
                self._panel.show_results(Outcome(self._draft), failure_text(error), busy=False)

    def _step(self) -> None:
        with suppress(queue.Empty):
            self._actions.get(timeout=_FRAME_TIME if self._playing else _IDLE_TIME)()
        if self._playing:
            self._advance()
        if self._downloads and self._settled:
            self._send(*self._downloads.pop(0))

    def _later(self, action: Callable[..., None], *arguments: object) -> None:
        self._actions.put(partial(action, *arguments))

    def _click(self, origin: Array, direction: Array) -> None:
        self.select(self._scene.item_on(origin, direction, self._selected))

    def _drag(self, index: int, position: Array, rotation: Array, ended: bool, client: ClientHandle | None) -> None:
        self._selected, self._held = index, None if ended else index
        try:
            # Placing a cloud reads its file, which cannot keep up with a pointer.
            if ended or not cloud_of(self._draft.items[index]):
                self._move(index, position, rotation, dragging=not ended)
        except InputError as error:
            self._show_draft()
            if ended and client is not None:
                _tell_unmoved(client, error)
        if ended:
            self._show_time()

    def _let_go(self) -> None:
        self._held = None

    def _move(self, index: int, position: Array, rotation: Array | None, dragging: bool) -> None:
        item = self._draft.items[index]
        edited = moved(item, self._draft.original, position, rotation)
        if edited is item:
            self._show_draft()
        else:
            self._edit(self._draft.with_item(index, edited), dragging)

    def _edit(self, draft: Draft, dragging: bool = False) -> None:
        self._draft = draft
        self._replanner.submit(draft, dragging)
        self._show_draft()
        self._show_results()

    def _receive(self, outcome: Outcome) -> None:
        self._newest = outcome
        # Until there is a plan to go back to, the table lists the newest tasks.
        if not outcome.interim and (outcome.plan is not None or self._valid.plan is None):
            self._valid = outcome
        self._shown = shown = outcome if outcome.interim else self._valid
        if shown.problem is not None and shown.plan is not None:
            self._scene.show_draft(self._draft, shown.plan.trajectory, self._selected, self._held)
            self._scene.show_paths(shown.draft, shown.problem, shown.plan.trajectory)
            self._scene.show_avoided_points(shown.draft, shown.problem)
            self._show_time()
        self._show_results()

    def _advance(self) -> None:
        now = time.monotonic()
        if self._trajectory is not None and now - self._ticked >= _FRAME_TIME:
            self._share = min(self._share + self._panel.speed * (now - self._ticked) / self._trajectory.duration, 1.0)
            self._playing, self._ticked = self._share < 1, now
            self._show_time()

    def _send(self, choice: str, client: ClientHandle, outcome: Outcome | None = None) -> None:
        note = client.add_notification("Saving", f"{choice}…", loading=True)
        try:
            text = download_text(choice, self._title, outcome or self._newest)
        except PriocError as error:
            client.add_notification("Nothing was saved", str(error), color="red")
        else:
            name = Path(self._title).stem.removesuffix("_edited") + DOWNLOADS[choice]
            client.send_file_download(name, text.encode(errors="replace"), save_immediately=True)
        finally:
            note.remove()

    def _show_draft(self) -> None:
        self._scene.show_draft(self._draft, self._trajectory, self._selected, self._held)
        self._panel.show_selection(self._draft, self._selected, self._scene.handles.get(self._selected))

    def _show_results(self) -> None:
        self._panel.show_results(self._shown, self._newest.failure, busy=not self._settled)

    def _show_time(self) -> None:
        duration = 0.0
        if (trajectory := self._trajectory) is not None:
            duration = trajectory.duration
            moment = self._share * duration
            self._scene.show_moment(moment, trajectory.sample(moment).position, self._held)
        self._panel.show_time(self._share * duration, duration, self._playing)


def _tell_unmoved(client: ClientHandle, error: InputError) -> None:
    client.add_notification("Nothing was moved", error.cause, color="red")
