"""The ``prioc`` command. Nothing slow is imported before Ctrl-C is taken care of."""

import sys
from collections.abc import Sequence

from prioc_ros.cli.interrupts import INTERRUPTED, import_whole

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        return import_whole("prioc_ros.cli.entry").main(arguments)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
