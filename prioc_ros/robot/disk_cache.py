"""Results that are slow to work out, kept in the user's cache folder. Whatever goes wrong there only costs time."""

import hashlib
import os
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import coal
import numpy as np
import scipy

from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.files import read_bytes, replacing

MAX_FILES = 2000
MAX_FOLDER_BYTES = 1 << 30
_MAX_BYTES = 32 << 20
_CHECKSUM_BYTES = 32
_SUFFIX = ".prioc"


def cache_folder() -> Path | None:
    """None if it is switched off, or if the user has no home."""
    if chosen := os.environ.get("PRIOC_CACHE"):
        return None if chosen.lower() == "off" else Path(os.path.expanduser(chosen))  # noqa: PTH111
    bases = map(Path, (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")))  # noqa: PTH111
    return next((base / "prioc_ros" for base in bases if base.is_absolute()), None)


def remembered(key: str, work: Callable[[], Array]) -> Array:
    """The numbers that ``work`` gives, or gave for this ``key`` in an earlier process."""
    key = f"{key} {_method_version()}"
    if (numbers := load(key)) is None:
        store(key, numbers := work())
    return numbers


@cache
def _method_version() -> str:
    """Of all that decides the digits: the code in this folder, and the libraries under it."""
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("[!.]*.py")))
    libraries = " ".join(library.__version__ for library in (np, scipy, coal))
    return f"{hashlib.sha256(sources).hexdigest()} {libraries} {platform.machine()}"


def load(key: str) -> Array | None:
    """The numbers that were stored under ``key``, unless they are missing or damaged."""
    if (folder := cache_folder()) is None:
        return None
    try:
        content = read_bytes(_file(folder, key), _MAX_BYTES)
    except InputError:
        return None
    checksum, numbers = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return np.frombuffer(numbers, "<f8").copy() if checksum == _checksum(key, numbers) else None


def store(key: str, numbers: Array) -> None:
    """The oldest files make room."""
    if (folder := cache_folder()) is None or _CHECKSUM_BYTES + 8 * numbers.size > _MAX_BYTES:
        return
    content = numbers.astype("<f8").tobytes()
    with suppress(OSError, InputError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(_file(folder, key)) as scratch:
            scratch.write_bytes(_checksum(key, content) + content)
        entries = [(entry.stat(), entry.path) for entry in os.scandir(folder) if entry.name.endswith(_SUFFIX)]
        size = 0
        for count, (status, file) in enumerate(sorted(entries, key=lambda entry: -entry[0].st_mtime_ns), 1):
            if (size := size + status.st_size) > MAX_FOLDER_BYTES or count > MAX_FILES:
                Path(file).unlink(missing_ok=True)


def _file(folder: Path, key: str) -> Path:
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()}{_SUFFIX}"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
