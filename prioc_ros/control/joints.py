"""Comparing postures whose joints may turn for ever or slide."""

from prioc_ros.arrays import Array
from prioc_ros.control.settings import METRES_PER_RADIAN
from prioc_ros.native import core
from prioc_ros.robot import Robot


class JointSpace:
    def __init__(self, robot: Robot) -> None:
        self.continuous = [kind == "continuous" for kind in robot.joint_types]
        self.scale = [METRES_PER_RADIAN if kind == "prismatic" else 1.0 for kind in robot.joint_types]
        self.core = core.JointSpace(robot.joint_names, self.continuous, self.scale)

    def difference(self, position: Array, other: Array) -> Array:
        """``position - other``, the short way round on continuous joints, whose angles may be measured wrapped."""
        return self.core.difference(position, other)

    def check_start(self, start: Array, position: Array, allowed: float) -> str:
        """Why a robot at ``position`` cannot take up a trajectory at ``start``; or nothing."""
        return self.core.check_start(start, position, allowed)
