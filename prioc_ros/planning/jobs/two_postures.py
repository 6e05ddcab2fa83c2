"""A robot at a grasp and at a later event, as one tree whose state is both postures.

The object's pose at the later event is T(q₂) T(q₁)⁻¹ O, for the holder's pose T and the object's first pose O. So it
hangs from the second holder on the first holder's chain, run backwards, whose bodies mimic the first posture's joints.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.robot.kinematics import Frame
from prioc_ros.robot.solids import Solid


class TwoPostures:
    """``first`` is the robot at the grasp, and ``second`` the same with the frames that it has later.

    There it holds the object ``name`` as it took it in the posture ``grasp``. Both serve for kinematics alone.
    """

    def __init__(self, at_grasp: Robot, later: Robot, name: str, grasp: Array) -> None:
        tree, holder = at_grasp.tree, later.frame(name)
        self._name, self._count, chain = name, len(tree.parents), np.flatnonzero(holder.moved_by)[::-1]
        inverses = np.linalg.inv(tree.placements[chain])
        self._carried = inverses[-1] @ at_grasp.kinematics(grasp).bodies[holder.joint, 0]
        self._last = 2 * self._count + len(chain) - 1
        parents = [*tree.parents, *map(self._later_body, tree.parents), self._later_body(holder.joint)]
        parents += range(2 * self._count, self._last)
        sliding = np.concatenate([tree.sliding, tree.sliding, tree.sliding[chain]]).tolist()
        placements = np.concatenate([tree.placements, tree.placements, np.eye(4)[None], inverses[:-1]])
        drives = np.vstack([tree.drives, tree.drives + np.array([tree.size, 0, 0]), tree.drives[chain] * [1, -1, -1]])
        bodies, damping = np.zeros((len(parents) + 1, tree.bodies.shape[1])), np.zeros(2 * tree.size)
        both = copy(tree)
        vars(both)["core"] = core.Tree(parents, sliding, placements, bodies, damping, np.zeros(3), drives)
        both.prismatic, both.periodic = np.tile(tree.prismatic, 2), np.tile(tree.periodic, 2)
        self.first = copy(at_grasp)
        limits = JointLimits(*(np.tile(values, 2) for values in vars(at_grasp.limits).values()))
        vars(self.first).update(tree=both, joint_names=2 * at_grasp.joint_names, limits=limits)
        self.second = copy(self.first)
        self.second.tree = copy(both)
        vars(self.second.tree)["core"] = both.core
        self.second.tree.frames = {key: self._later_frame(key, frame) for key, frame in later.tree.frames.items()}
        for robot in (self.first, self.second):
            vars(robot).update(_initial=later.initial, _bare=self.first)

    def later_solid(self, solid: Solid) -> Solid:
        return replace(solid, frame=self._later_frame(solid.name, solid.frame))

    def _later_body(self, body: int) -> int:
        return body + self._count if body >= 0 else body

    def _later_frame(self, name: str, frame: Frame) -> Frame:
        if name == self._name:
            return Frame(self._last, self._carried @ frame.placement, frame.moved_by)
        return Frame(self._later_body(frame.joint), frame.placement, frame.moved_by)
