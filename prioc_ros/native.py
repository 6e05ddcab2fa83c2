"""The C++ core, as the extension that bindings/ makes of it. Only this module imports it."""

from importlib import import_module
from typing import Any

from prioc_ros.errors import PriocError
from prioc_ros.source_digest import source_digest

_REMEDY = "Build it again in the folder of prioc_ros: with your `make` target, `pip install -e .` or `colcon build`."


class BuildError(PriocError, ImportError):
    """The extension is missing, or was built from other sources."""


def _load() -> Any:
    try:
        extension = import_module("prioc_ros._core")
    except ImportError as error:
        raise BuildError(f"The C++ core of prioc_ros cannot be loaded ({error}). {_REMEDY}") from None
    sources = source_digest()
    # One that was compiled by hand does not say from what.
    if sources and getattr(extension, "SOURCES", sources) != sources:
        raise BuildError(f"The C++ sources of prioc_ros have changed since {extension.__file__} was built. {_REMEDY}")
    return extension


core: Any = _load()
