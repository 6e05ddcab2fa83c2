"""The paper's baseline: classic optimal control, with weights in place of priorities."""

from prioc_ros.planning.weighted.solver import WeightedSolver

__all__ = ["WeightedSolver"]
