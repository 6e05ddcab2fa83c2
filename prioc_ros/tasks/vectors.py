"""Points and directions that the robot carries, as measures."""

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.native import core
from prioc_ros.robot import Frame
from prioc_ros.robot.kinematics import Tree
from prioc_ros.tasks.measure import CoreMeasure, Residual, residual_of

_ORIGIN = np.array([0.0, 0.0, 0.0, 1.0])


class SpatialVector(CoreMeasure):
    """A point or a direction in the root link's frame. ``homogeneous`` is its fourth coordinate: 1 or 0."""

    size = 3
    homogeneous = 1.0
    is_vector = True


class FrameVector(SpatialVector):
    """A homogeneous vector that is fixed in a frame."""

    def __init__(self, frame: Frame, vector: ArrayLike) -> None:
        self.frame = frame
        self.column = frame.placement.dot(vector)
        self.homogeneous = float(self.column[3])

    def build(self, tree: Tree) -> Residual:
        return core.frame_vector(tree.core, self.frame.joint, self.column)


class FramePosition(FrameVector):
    """The origin of a frame in the root link's frame, in metres."""

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame, _ORIGIN)


class CenterOfMass(SpatialVector):
    """The centre of mass of the whole robot, with its base and its payloads."""

    def build(self, tree: Tree) -> Residual:
        return core.center_of_mass(tree.core)


class Relative(CoreMeasure):
    """A vector y as another frame sees it: Rᵀ (y - p) for a point, and Rᵀ y for a direction."""

    size = 3

    def __init__(self, vector: SpatialVector, reference: Frame) -> None:
        self.vector = vector
        self.reference = reference

    def build(self, tree: Tree) -> Residual:
        seen, frame = residual_of(self.vector, tree), self.reference
        return core.relative(tree.core, seen, self.vector.homogeneous, frame.joint, frame.placement)
