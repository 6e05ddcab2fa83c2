"""What goes to the terminal. Users' names pass through here, and stay text."""

import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import click
from rich.cells import cell_len

_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Notices(BufferingHandler):
    def flush(self) -> None:
        messages = dict.fromkeys(record.getMessage() for record in self.buffer)
        self.buffer.clear()
        for message in messages:
            write_line(f"warning: {message}", error=True)


_notices = _Notices(capacity=1000)


@contextmanager
def held_notices() -> Iterator[BufferingHandler]:
    """Keep the package's warnings until the next output, so that bad input can get one message and nothing else."""
    logger = logging.getLogger("prioc_ros")
    _notices.setLevel(logging.WARNING)
    logger.addHandler(_notices)
    try:
        yield _notices
    finally:
        logger.removeHandler(_notices)
        _notices.flush()


def say(text: str = "", *, aside: bool = False) -> None:
    """Print to standard output; or ``aside`` to standard error, when standard output carries a file."""
    _notices.flush()
    write_line(text, error=aside)


def complain(message: str) -> None:
    say(message, aside=True)


def columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Rows as lines that are never wrapped. ``alignments`` has < or > for each column; empty columns are left out."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [
            cell + " " * (width - cell_len(cell)) if alignment == "<" else " " * (width - cell_len(cell)) + cell
            for cell, width, alignment in zip(row, widths, alignments, strict=True)
            if width
        ]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def write_line(text: str, error: bool) -> None:
    encoding = getattr(sys.stderr if error else sys.stdout, "encoding", None) or "utf-8"
    inert = _CONTROL_CHARACTERS.sub(lambda match: ascii(match.group())[1:-1], text)
    click.echo(inert.encode(encoding, "backslashreplace").decode(encoding), err=error)
