"""Points and directions that the robot carries, as measures."""

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.robot import Frame, Kinematics
from prioc_ros.tasks.measure import Measure

_ORIGIN = np.array([0.0, 0.0, 0.0, 1.0])


class SpatialVector(Measure):
    """A point or a direction. ``homogeneous`` is its fourth coordinate: 1 or 0."""

    size = 3
    homogeneous = 1.0

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        return kinematics.curvature(jacobian, weights)


class FrameVector(SpatialVector):
    """A homogeneous vector that is fixed in a frame, in the root link's frame."""

    def __init__(self, frame: Frame, vector: ArrayLike) -> None:
        self.frame = frame
        self.column = frame.placement.dot(vector)
        self.homogeneous = float(self.column[3])

    def value(self, kinematics: Kinematics) -> Array:
        return kinematics.carried(self.frame, self.column)[:, :3]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        vectors = kinematics.carried(self.frame, self.column)
        return vectors[:, :3], kinematics.jacobian(vectors, self.frame.moved_by)


class FramePosition(FrameVector):
    """The origin of a frame in the root link's frame, in metres."""

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame, _ORIGIN)


class CenterOfMass(SpatialVector):
    """The centre of mass of the whole robot, with its base and its payloads."""

    def value(self, kinematics: Kinematics) -> Array:
        return kinematics.center_of_mass()[0]

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        return kinematics.center_of_mass()


class Relative(Measure):
    """A vector y as another frame sees it: Rᵀ (y - p) for a point, and Rᵀ y for a direction."""

    size = 3

    def __init__(self, vector: SpatialVector, reference: Frame) -> None:
        self.vector = vector
        self.reference = reference
        self._moves = reference.moved_by.astype(float)

    def value(self, kinematics: Kinematics) -> Array:
        return self._seen(self.vector.value(kinematics), kinematics.placement(self.reference))

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        placement = kinematics.placement(self.reference)
        value, own, dragged = self._jacobians(kinematics)
        return self._seen(value, placement), placement[:, :3, :3].transpose(0, 2, 1) @ (own - dragged)

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        turned = (kinematics.placement(self.reference)[:, :3, :3] @ weights[:, :, None])[..., 0]
        _, own, dragged = self._jacobians(kinematics)
        # Seen from the reference, its own joints run in reverse order, and come before all that move the vector.
        through_both = kinematics.curvature(own, turned, kinematics.tree.precedes - self._moves[:, None])
        return through_both + kinematics.curvature(dragged, turned, kinematics.tree.precedes.T * self._moves[:, None])

    def _seen(self, value: Array, placement: Array) -> Array:
        offset = value - self.vector.homogeneous * placement[:, :3, 3]
        return (offset[:, None] @ placement[:, :3, :3])[:, 0]

    def _jacobians(self, kinematics: Kinematics) -> tuple[Array, Array, Array]:
        """The vector, its Jacobian, and the Jacobian that it would have if it were fixed in the reference."""
        value, own = self.vector.linearize(kinematics)
        homogeneous = np.column_stack([value, np.full(len(value), self.vector.homogeneous)])
        return value, own, kinematics.jacobian(homogeneous, self._moves)
