"""What a task measures: a vector that depends on the posture."""

from abc import ABC, abstractmethod

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.robot import Frame, Kinematics


class Measure(ABC):
    """A smooth function from a posture to ``size`` numbers. Every method takes and returns a batch of postures."""

    size: int
    moved_by: Mask
    """The joints that it depends on."""

    @abstractmethod
    def value(self, kinematics: Kinematics) -> Array:
        """(batch, size)"""

    @abstractmethod
    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        """The value, and its Jacobian of shape (batch, size, joints)."""

    @abstractmethod
    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """(batch, joints, joints): the Hessian of ``weights · value``."""


class FramePosition(Measure):
    """The origin of a frame in the root link's frame, in metres."""

    size = 3

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._origin = np.ascontiguousarray(frame.placement[:, 3])
        self._moves = frame.moved_by.astype(float)
        self.moved_by = frame.moved_by

    def value(self, kinematics: Kinematics) -> Array:
        return kinematics.carried(self._frame, self._origin)[:, :3]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        points = kinematics.carried(self._frame, self._origin)
        return points[:, :3], kinematics.jacobian(points, self._moves)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return kinematics.curvature(jacobian, weights, self._moves)
