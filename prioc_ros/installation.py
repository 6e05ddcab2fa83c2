"""Telling a ROS install from pip's, which must not be mixed."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from prioc_ros.errors import PriocError


class MixedInstallError(PriocError, ImportError):
    """ROS's Pinocchio would be loaded with pip's NumPy, and crash."""


def ros_version() -> str | None:
    """That of this package, if colcon has installed it."""
    manifests = (prefix / "share/prioc_ros/package.xml" for prefix in Path(__file__).absolute().parents)
    return next((ElementTree.parse(path).findtext("version") for path in manifests if path.is_file()), None)


def refuse_mixed_install() -> None:
    """A sourced distribution puts its Pinocchio in front of pip's, whose NumPy it was not built for."""
    prefixes = [prefix for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if prefix]
    if not prefixes or "pinocchio" in sys.modules or (spec := find_spec("pinocchio")) is None or spec.origin is None:
        return
    origin = Path(spec.origin)
    is_from_ros = "cmeel.prefix" not in origin.parts and any(map(origin.is_relative_to, prefixes))
    has_pips = any("cmeel.prefix" in Path(folder).parts and Path(folder, "pinocchio").is_dir() for folder in sys.path)
    if is_from_ros and has_pips and not import_module("numpy").__version__.startswith("1."):
        raise MixedInstallError(
            f"ROS's Pinocchio, in {origin.parent}, hides the one that pip installed, and would crash with pip's NumPy. "
            "Use a shell in which ROS is not sourced, or leave this Python environment and build with colcon."
        )
