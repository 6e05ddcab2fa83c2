"""From a plan that knows no limits to one that can be executed."""

from prioc_ros.planning.smoothing.repair import smooth_trajectory

__all__ = ["smooth_trajectory"]
