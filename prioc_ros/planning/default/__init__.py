"""The default planner."""

from prioc_ros.planning.default.planner import solve

__all__ = ["solve"]
