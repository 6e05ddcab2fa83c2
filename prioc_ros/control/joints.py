"""Comparing postures whose joints may turn for ever or slide."""

import math

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.settings import METRES_PER_RADIAN
from prioc_ros.robot import Robot


class JointSpace:
    def __init__(self, robot: Robot) -> None:
        self._names = robot.joint_names
        self._continuous = np.flatnonzero([kind == "continuous" for kind in robot.joint_types])
        self.scale = np.array([METRES_PER_RADIAN if kind == "prismatic" else 1.0 for kind in robot.joint_types])
        """What counts as a radian on each joint."""
        self._least_scale = float(self.scale.min())

    def difference(self, position: Array, other: Array) -> Array:
        """``position - other``, the short way round on continuous joints, whose angles may be measured wrapped."""
        difference = position - other
        if len(self._continuous):
            difference[self._continuous] = (difference[self._continuous] + math.pi) % math.tau - math.pi
        return difference

    def excess(self, difference: Array, allowed: float, other: str) -> str:
        """Words for the joint that is furthest from ``other``, if that is past ``allowed`` radians; or else none."""
        if math.hypot(*difference.tolist()) <= allowed * self._least_scale:
            return ""
        sizes = np.abs(difference) / self.scale
        joint = sizes.argmax()
        if sizes[joint] <= allowed:
            return ""
        unit = "rad" if self.scale[joint] == 1 else "m"
        return (
            f"{self._names[joint]} is {abs(difference[joint]):.3g} {unit} from {other}, "
            f"and the limit is {allowed * self.scale[joint]:g} {unit}"
        )

    def check_start(self, start: Array, position: Array, allowed: float) -> str:
        """Why a robot at ``position`` cannot take up a trajectory at ``start``; or nothing."""
        excess = self.excess(self.difference(start, position), allowed, "it")
        return excess and f"The trajectory starts far from the robot: {excess}"
