"""The solvers, one a folder."""

from prioc_ros.planning.many import plan_many
from prioc_ros.planning.paper import PaperSolver
from prioc_ros.planning.postures import Posture, solve_postures
from prioc_ros.planning.replanning import replan
from prioc_ros.planning.solvers import SOLVERS, executable_plan, plan
from prioc_ros.planning.weighted import WeightedSolver

__all__ = [
    "SOLVERS",
    "PaperSolver",
    "Posture",
    "WeightedSolver",
    "executable_plan",
    "plan",
    "plan_many",
    "replan",
    "solve_postures",
]
