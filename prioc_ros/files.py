"""Reading text as editors save it, and writing so that a failure loses nothing."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prioc_ros.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    if len(content) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes // 1024} KiB", source=str(path))
    return content


def read_text(path: PathLike, max_bytes: int) -> str:
    """The text of a file in UTF-8, or in UTF-16 or UTF-32 with a byte-order mark, with plain line ends."""
    content = read_bytes(path, max_bytes)
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if content.startswith(marks)), "utf-8-sig")
    try:
        decoded = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("this is not UTF-8 text. Save the file as UTF-8", f"line {line}", str(path)) from None
    if "\0" in decoded:
        raise InputError("this is not UTF-8 text. Save the file as UTF-8", source=str(path))
    return decoded.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch file to write, which takes the place of ``path`` only if the block succeeds."""
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            yield Path(path)
            return
        target = Path(path).resolve()
        scratch = target.with_name(f".prioc-{secrets.token_hex(4)}{target.suffix}")
        try:
            yield scratch
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None
