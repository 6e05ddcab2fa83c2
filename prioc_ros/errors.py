"""The exceptions. A missed task is a result, not one of these."""

from collections.abc import Iterator
from contextlib import contextmanager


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
    """The input is valid, but there is no safe plan or run: status 1 on the command line."""


@contextmanager
def under_key(key: str) -> Iterator[None]:
    """Put ``key`` in front of the key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if error.source:
            # The fault lies in another file that this key names: keep that file's own location.
            raise InputError(str(error), key) from None
        separator = "." if key and error.key and not error.key.startswith("[") else ""
        error.key = f"{key}{separator}{error.key}"
        raise


@contextmanager
def in_file(path: object) -> Iterator[None]:
    """Name ``path`` as the source of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.source = error.source or str(path)
        raise
