"""The exceptions. A missed task is a result, not one of these."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class PriocError(Exception):
    """The base of every exception that prioc_ros raises on purpose."""


class InputError(PriocError, ValueError):
    """Bad input: status 2 on the command line. It reads ``source: key: cause``."""

    def __init__(self, cause: str, key: str = "", source: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.key = key
        self.source = source

    def __str__(self) -> str:
        line = ": ".join(part for part in (self.source, self.key, self.cause) if part)
        # Keys and paths are the user's text: they must not break the line or steer a terminal.
        return "".join(character if character.isprintable() else repr(character)[1:-1] for character in line)


class NoSafeMotionError(PriocError):
    """The input is valid, but there is no safe plan or run: status 1 on the command line.

    If a solver had begun, ``trace`` and ``history`` are the record of its work, as in a `Plan`.
    """

    trace: tuple[Any, ...] = ()
    history: tuple[Any, ...] = ()
    violation: Any = None
    """The `Violation` of the last motion that was tried, if that is the cause."""
    event: str | None = None
    """In a job, the event that this motion was to come to."""


class under_key:  # noqa: N801
    """A context that puts ``key`` in front of the key of any InputError raised inside.

    It is a class because it is entered a dozen times a plan, and a generator takes five times as long.
    """

    def __init__(self, key: str) -> None:
        self._key = key

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, InputError):
            return
        if error.source:
            # The fault lies in another file that this key names: keep that file's own location.
            raise InputError(str(error), self._key) from None
        separator = "." if self._key and error.key and not error.key.startswith("[") else ""
        error.key = f"{self._key}{separator}{error.key}"


@contextmanager
def in_file(path: object) -> Iterator[None]:
    """Name ``path`` as the source of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.source = error.source or str(path)
        raise
