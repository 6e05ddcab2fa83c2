"""The solvers, one a folder."""

from prioc_ros.planning.solvers import SOLVERS, plan

__all__ = ["SOLVERS", "plan"]
