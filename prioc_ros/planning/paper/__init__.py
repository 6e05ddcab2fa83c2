"""The published algorithm: for a robot's problem as `PaperSolver`, and for any system and costs."""

from prioc_ros.planning.paper.algorithm import Solution, prioritized_optimal_control
from prioc_ros.planning.paper.cost import Cost
from prioc_ros.planning.paper.parameters import Parameters
from prioc_ros.planning.paper.solver import PaperSolver
from prioc_ros.planning.paper.system import System

__all__ = ["Cost", "PaperSolver", "Parameters", "Solution", "System", "prioritized_optimal_control"]
