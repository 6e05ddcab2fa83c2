"""The time budget. Without one, the planner never reads the clock, so the same input gives the same plan."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


class OutOfTimeError(Exception):
    """Ends the search, which then falls back on the best motion that it has."""


@contextmanager
def budget(seconds: float | None) -> Iterator[None]:
    token = _deadline.set(None if seconds is None else perf_counter() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """It is called between steps of work, and ends that work with whatever it raises."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def spend() -> None:
    """Call this between steps of work."""
    if (watcher := _watcher.get()) is not None:
        watcher()
    if (deadline := _deadline.get()) is not None and perf_counter() > deadline:
        raise OutOfTimeError


def between_steps() -> Callable[[], None] | None:
    """`spend` for the core, which has to take the GIL to call it. So None if it has nothing to do."""
    return None if _deadline.get() is None and _watcher.get() is None else spend


class Allowance:
    """A budget of ``seconds`` for work that is done in pieces. The time between them is free."""

    def __init__(self, seconds: float | None) -> None:
        self._left = seconds

    @contextmanager
    def drawn_on(self) -> Iterator[None]:
        """A budget that is already running holds too."""
        if self._left is None:
            yield
            return
        began, outer = perf_counter(), _deadline.get()
        try:
            with budget(self._left if outer is None else min(self._left, outer - began)):
                yield
        finally:
            self._left -= perf_counter() - began
