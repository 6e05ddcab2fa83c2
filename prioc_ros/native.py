"""The optional C++ extension, which holds compiled twins of the hot loops."""

import functools
import logging
from importlib import import_module
from typing import Any

_log = logging.getLogger(__name__)
# Raise this, here and in bindings/module.cpp, with any change to what the extension binds.
_INTERFACE = 5


def kernels() -> Any:
    """The extension."""
    return core


@functools.cache
def _extension() -> Any:
    try:
        extension = import_module("prioc_ros._core")
        if getattr(extension, "INTERFACE", None) != _INTERFACE:
            raise ImportError(f"{extension.__file__} was built from another version")
        return extension
    except ImportError as error:
        _log.warning(
            "The compiled kernels are missing (%s), so planning runs on NumPy and is about 40 times slower. "
            "Install a C++ compiler, then install prioc_ros again.",
            error,
        )
        return None


core: Any = _extension()
