"""Checking output paths before the work that fills them."""

import os
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

from prioc_ros.errors import InputError
from prioc_ros.files import PathLike

STANDARD_OUTPUT = "/dev/stdout"


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise InputError if ``path`` cannot be written, or if it is one of the ``inputs``. It leaves nothing behind."""
    written = os.fspath(path)
    if not written:
        raise InputError("the name of an output file is empty")
    try:
        cause = _obstacle(Path(written), inputs) or ("it names a folder" if written.endswith(os.sep) else "")
    except OSError as error:
        cause = error.strerror or str(error)
    if cause:
        raise InputError(f"cannot be written: {cause}", source=written)


def prepare_folder(path: PathLike, names: Iterable[str] = ()) -> Path:
    """Make the folder if need be. Raises InputError if it, or a file of one of these ``names``, cannot be written."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError("cannot be written: it is a file, and a folder is needed", source=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None
    for name in names:
        check_writable(folder / name)
    return folder


def is_standard_output(path: PathLike | None) -> bool:
    try:
        return path is not None and path != os.devnull and os.path.samestat(Path(path).stat(), os.fstat(1))
    except OSError:
        return False


def _obstacle(path: Path, inputs: Iterable[PathLike | None]) -> str:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None:
        if stat.S_ISDIR(mode):
            return "it is a folder"
        if not os.access(path, os.W_OK):
            return "it is read-only"
        if stat.S_ISCHR(mode) or stat.S_ISFIFO(mode):
            return ""
        if not stat.S_ISREG(mode):
            return "it is not a regular file"
        if any(source is not None and Path(source).exists() and path.samefile(source) for source in inputs):
            return "it is an input of this command, and would be lost"
    folder = path.resolve().parent
    if not folder.is_dir():
        return f"there is no folder {path.parent}"
    tempfile.TemporaryFile(dir=folder).close()
    return ""
