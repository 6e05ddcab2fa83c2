"""Bring joints to given positions."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError, under_key
from prioc_ros.native import core
from prioc_ros.robot import Robot
from prioc_ros.robot.kinematics import Tree
from prioc_ros.tasks.measure import CoreMeasure, Residual
from prioc_ros.tasks.task import Task
from prioc_ros.tasks.term import Term


class JointPositions(CoreMeasure):
    """The positions of some joints."""

    def __init__(self, joints: list[int]) -> None:
        self.joints = joints
        self.size = len(joints)

    def build(self, tree: Tree) -> Residual:
        return core.joint_positions(tree.core, self.joints)


@dataclass(frozen=True)
class PostureTask(Task):
    """The named ``joints`` are at their positions; a continuous one takes the short way, unless it is ``from_start``.

    The angle error is the Euclidean norm over the joints that turn, and the error that over the joints that slide.
    """

    joints: Mapping[str, float]
    _: KW_ONLY
    from_start: bool = False

    goal_keys = (("joints",),)

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "joints", validation.named, validation.number)
        validation.settle(self, "from_start", validation.flag)
        if not self.joints:
            raise InputError("name at least one joint", "joints")

    def measures(self, robot: Robot) -> tuple[JointPositions, ...]:
        groups: dict[bool, list[int]] = {True: [], False: []}
        for name in self.joints:
            with under_key(f"joints.{name}"):
                joint = robot.joint_index(name)
            groups[robot.joint_types[joint] == "prismatic"].append(joint)
        return tuple(JointPositions(joints) for joints in groups.values() if joints)

    def terms(self, robot: Robot, start: Array) -> tuple[Term, ...]:
        terms = []
        for measure in self.measures(robot):
            make = self.distance_term if robot.joint_types[measure.joints[0]] == "prismatic" else self.angle_term
            terms.append(make(measure, [self._goal(robot, joint, start[joint]) for joint in measure.joints]))
        return tuple(terms)

    def _goal(self, robot: Robot, joint: int, start: float) -> float:
        position = self.joints[robot.joint_names[joint]]
        if self.from_start:
            return start + position
        if robot.joint_types[joint] == "continuous":
            return start + math.remainder(position - start, math.tau)
        return position
