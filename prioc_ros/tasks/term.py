"""A task as the planner sees it: a measure with its goal."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import Kinematics
from prioc_ros.tasks.measure import Measure


@dataclass(frozen=True, eq=False)
class Term:
    """The residual ``measure - target``, whose length is the error."""

    measure: Measure
    target: Array
    tolerance: float

    def residual(self, kinematics: Kinematics) -> Array:
        return self.measure.value(kinematics) - self.target

    def linearize(self, kinematics: Kinematics) -> tuple[Array, Array]:
        """The residual and its Jacobian."""
        value, jacobian = self.measure.linearize(kinematics)
        return value - self.target, jacobian

    def curvature(self, kinematics: Kinematics, jacobian: Array, weights: Array) -> Array:
        """The Hessian of ``weights · residual``."""
        return self.measure.curvature(kinematics, jacobian, weights)

    def error(self, kinematics: Kinematics) -> Array:
        return np.linalg.norm(self.residual(kinematics), axis=1)
