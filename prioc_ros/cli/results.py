"""Where a command's results go: its files, its text and its JSON."""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np

from prioc_ros.cli.output import say
from prioc_ros.cli.output_paths import STANDARD_OUTPUT, check_writable, is_standard_output
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike, replacing

FORMAT = 1

Content = str | bytes | Callable[[Path], object]
Contents = Iterable[tuple[PathLike | None, Content]]


class Results:
    """Checks the ``files``, a path or None for each flag, before the work that fills them.

    If standard output carries a file or the JSON, the text goes to standard error.
    """

    def __init__(
        self,
        as_json: bool,
        files: Iterable[tuple[str, PathLike | None]] = (),
        inputs: Iterable[PathLike | None] = (),
    ) -> None:
        self._as_json = as_json
        self._written: list[str] = []
        protected, takers = list(inputs), {"": "--json"} if as_json else {}
        for flag, path in files:
            if path is not None and path != os.devnull:
                if path != STANDARD_OUTPUT:
                    check_writable(path, protected)
                place = "" if is_standard_output(path) else os.path.realpath(path)
                if place in takers:
                    raise InputError(f"{takers[place]} writes to {path if place else 'standard output'} too", flag)
                takers[place] = flag
        self._aside = "" in takers

    def say(self, text: str) -> None:
        say(text, aside=self._aside)

    def write(self, contents: Contents) -> None:
        """Write all of the files that have a path, or none. A function is given the file to fill."""
        with ExitStack() as stack:
            for path, content in contents:
                if path is not None:
                    printed = is_standard_output(path)
                    self._written += [] if printed else [os.fspath(path)]
                    _fill(stack.enter_context(_printing(path) if printed else replacing(path)), content, path)

    def write_again(self, contents: Contents) -> None:
        """Replace files that were written. What went into a pipe or a device has been read, and is not repeated."""
        written = self._written[:]
        self.write(one for one in contents if one[0] and os.fspath(one[0]) in written and Path(one[0]).is_file())
        self._written = written

    def finish(self, facts: Callable[[], Mapping[str, Any]], advice: str = "") -> None:
        """Name the files that were written, and print the JSON if it was asked for."""
        if self._written:
            self.say(f"Wrote {_listing(self._written)}{advice}")
        if self._as_json:
            click.echo(json.dumps(_plain({"format": FORMAT, **facts(), "files": self._written})))


@contextmanager
def _printing(path: PathLike) -> Iterator[Path]:
    """Standard output may be a socket, or a file that others write to as well, so it is not opened by its name."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "output")
        yield scratch
        try:
            with scratch.open("rb") as content, open(1, "wb", closefd=False) as output:
                shutil.copyfileobj(content, output)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", source=os.fspath(path)) from None


def _listing(paths: list[str]) -> str:
    folder, *others = {Path(path).parent for path in paths}
    if others or folder == Path() or len(paths) == 1:
        return ", ".join(paths)
    return f"{folder}/: {', '.join(Path(path).name for path in paths)}"


def _fill(scratch: Path, content: Content, path: PathLike) -> None:
    if not callable(content):
        # A path in a text may hold bytes that are not UTF-8.
        scratch.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        return
    try:
        content(scratch)
    except InputError as error:
        error.source = os.fspath(path)
        raise


def _plain(value: Any) -> Any:
    """JSON has no infinity: a limit that is absent is null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
