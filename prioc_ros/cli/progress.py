"""Showing that long work goes on. It all goes to standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prioc_ros.cli.output import write_line

SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def working(activity: str) -> Iterator[Callable[[float], None]]:
    """A bar and a clock on a terminal, and elsewhere a line now and then. It gives a function for the share done."""
    with (_bar if on_terminal() else _lines)(activity) as advance:
        yield advance


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _bar(activity: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    parts = (activity, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*parts, console=Console(stderr=True), transient=True, refresh_per_second=4) as progress:
        bar = progress.add_task("", total=None)
        yield lambda share: progress.update(bar, total=1.0, completed=share)


@contextmanager
def _lines(activity: str) -> Iterator[Callable[[float], None]]:
    began, over, done = time.monotonic(), threading.Event(), 0.0

    def advance(share: float) -> None:
        nonlocal done
        done = share

    def tell() -> None:
        while not over.wait(SECONDS_BETWEEN_LINES):
            share = f", {done:.0%} done" if done else ""
            write_line(f"{activity} for {time.monotonic() - began:.0f} s{share}", error=True)

    threading.Thread(target=tell, daemon=True).start()
    try:
        yield advance
    finally:
        over.set()
