"""Problems and plans as typed, immutable data; their files; sampling and checking a trajectory."""

from prioc_ros.problem.check import Violation, check_trajectory
from prioc_ros.problem.cloud import Points
from prioc_ros.problem.contact import BasePose, Contact
from prioc_ros.problem.event import Attach, Event
from prioc_ros.problem.legs import Leg, legs_of
from prioc_ros.problem.obstacle import Displacement, Mesh, Obstacle
from prioc_ros.problem.plan import Blocker, Iteration, Phase, Plan, TaskResult
from prioc_ros.problem.plan_check import check_plan
from prioc_ros.problem.plan_file import load_plan, save_plan
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.problem_file import load_problem, problem_from_mapping
from prioc_ros.problem.problem_writer import save_problem
from prioc_ros.problem.results import measure_results
from prioc_ros.problem.settings import FrameLimits, JointOverride, Limits, Objective
from prioc_ros.problem.trajectory import State, Trajectory

__all__ = [
    "Attach",
    "BasePose",
    "Blocker",
    "Contact",
    "Displacement",
    "Event",
    "FrameLimits",
    "Iteration",
    "JointOverride",
    "Leg",
    "Limits",
    "Mesh",
    "Objective",
    "Obstacle",
    "Phase",
    "Plan",
    "Points",
    "Problem",
    "State",
    "TaskResult",
    "Trajectory",
    "Violation",
    "check_plan",
    "check_trajectory",
    "legs_of",
    "load_plan",
    "load_problem",
    "measure_results",
    "problem_from_mapping",
    "save_plan",
    "save_problem",
]
