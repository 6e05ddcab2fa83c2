"""Where the shipped robot and configuration files are: in a wheel, a checkout or a ROS install space."""

from pathlib import Path

from prioc_ros.errors import PriocError


def resource_path(relative: str) -> Path:
    """The path of a shipped file, such as ``config/demo.yaml``."""
    package = Path(__file__).resolve().parent
    roots = [package, package.parent, *(prefix / "share" / "prioc_ros" for prefix in package.parents)]
    for root in roots:
        if (root / relative).exists():
            return root / relative
    raise PriocError(f"{relative} is missing from this installation of prioc_ros. Install it again.")
