"""The convex pieces of many solids, as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot.convex import Kind
from prioc_ros.robot.model import Robot
from prioc_ros.robot.solids import Solid


class Pieces:
    """One entry a piece. ``placements`` are on the body of ``joints``, which is -1 for the base."""

    def __init__(self, robot: Robot, solids: Sequence[Solid]) -> None:
        self.robot, self.solids = robot, tuple(solids)
        self.convexes = [piece.moved(solid.frame.placement) for solid in solids for piece in solid.pieces]
        self.owners = np.repeat(np.arange(len(solids)), [len(solid.pieces) for solid in solids])
        self.joints = np.array([solid.frame.joint for solid in solids], dtype=np.intp)[self.owners]
        self.moved_by = np.array([solid.frame.moved_by for solid in solids])[self.owners]
        self.kinds = np.array([piece.kind for piece in self.convexes], dtype=np.intp)
        self.placements = np.array([piece.placement for piece in self.convexes])
        self.halves = np.array([piece.half for piece in self.convexes])
        self.radii = np.array([piece.radius for piece in self.convexes])
        self.reaches = np.array([piece.reach for piece in self.convexes])
        self.unbounded = self.kinds == Kind.HALF_SPACE

    def __reduce__(self) -> tuple[Any, ...]:
        return Pieces, (self.robot, self.solids)

    def levers(self, travel: Array) -> Array:
        """(pieces, joints): the fastest that any point of a piece moves for a unit speed of a joint, in any posture.

        ``travel`` bounds the position of each sliding joint.
        """
        tree = self.robot.tree
        lengths = np.linalg.norm(tree.placements[:, :3, 3], axis=1) + np.where(tree.prismatic, travel, 0.0)
        beyond = (self.moved_by * lengths) @ (tree.carries - np.eye(len(lengths))).T
        own = np.linalg.norm(self.placements[:, :3, 3], axis=1) + self.reaches
        return np.asarray(np.where(tree.prismatic, 1.0, beyond + own[:, None]) * self.moved_by)
