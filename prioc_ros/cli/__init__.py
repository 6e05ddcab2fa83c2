"""The ``prioc`` command."""

from prioc_ros.cli.entry import main

__all__ = ["main"]
