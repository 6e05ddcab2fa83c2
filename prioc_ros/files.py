"""Reading text as editors save it, and writing so that a failure loses nothing."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prioc_ros.errors import InputError, in_file

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    check_path(path)
    try:
        with Path(path).open("rb") as stream:
            # A pipe has no size, so the reading is bounded too.
            size = os.fstat(stream.fileno()).st_size
            content = b"" if size > max_bytes else stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    if max(size, len(content)) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes / 2**20:g} MiB", source=str(path))
    return content


def read_text(path: PathLike, max_bytes: int) -> str:
    """The text of a file, as `decode` reads it."""
    with in_file(path):
        return decode(read_bytes(path, max_bytes))


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends. With no ``encoding``, it is UTF-8, UTF-16 or UTF-32."""
    encoding = encoding or json.detect_encoding(content)
    advice = f"this is not {encoding.upper().removesuffix('-SIG')} text. Save the file as UTF-8"
    try:
        decoded = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(advice, f"line {line}") from None
    except (LookupError, UnicodeError):
        raise InputError(f"the encoding {encoding!r} is unknown. Save the file as UTF-8") from None
    if "\0" in decoded:
        raise InputError(advice)
    return decoded.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch file to write, which takes the place of ``path`` only if the block succeeds."""
    check_path(path)
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError("cannot be written: it is a folder", source=str(path))
        scratch = target.with_name(f".prioc-{secrets.token_hex(4)}{target.suffix}")
        try:
            yield scratch
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", source=str(path)) from None


def check_path(path: PathLike) -> None:
    """Raise InputError unless the system can take ``path`` as one."""
    try:
        valid = b"\0" not in os.fsencode(Path(path))
    except (TypeError, UnicodeError):
        valid = False
    if not valid:
        raise InputError(f"expected the path of a file, got {path!r:.80}")
