"""The control law of Del Prete et al. (2014), as published: no posture level, no integral and no limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from prioc_ros.arrays import Array
from prioc_ros.control.settings import PaperGains
from prioc_ros.problem import State
from prioc_ros.robot import Dynamics, Kinematics, Robot
from prioc_ros.tasks import Measure

Levels = Sequence[Sequence[Measure]]

# The time in seconds over which a Jacobian is differenced.
_INSTANT = 1e-6
# A smaller singular value of a projected Jacobian is rounding.
_RANK_TOLERANCE = 1e-8


class TaskReference(NamedTuple):
    """What a level's measures should read, stacked, with its first two derivatives in time."""

    position: Array
    velocity: Array
    acceleration: Array


class PaperLaw:
    """For each level:  ẍ* = ẍ_r + K_d (ẋ_r - ẋ) + K_p (x_r - x),  a += (J N)⁺ (ẍ* - J̇ v - J a),  N -= (J N)⁺ J N.

    N is updated without damping, so that it stays a projector. The effort is the inverse dynamics of a. `Controller`
    with `PaperGains` runs this on a joint trajectory; use this class itself to follow references in task space.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._dynamics = Dynamics(robot)

    def effort(
        self, position: Array, velocity: Array, levels: Levels, references: Sequence[TaskReference], gains: PaperGains
    ) -> Array:
        """The effort for one reference a level. It is not bounded: with no damping it diverges at a singularity."""
        acceleration, null_space = np.zeros(self._robot.size), np.eye(self._robot.size)
        for (value, jacobian, drift), wanted in zip(self._expand(position, velocity, levels), references, strict=True):
            goal = wanted.acceleration + gains.velocity * (wanted.velocity - jacobian @ velocity)
            goal = goal + gains.position * (wanted.position - value)
            projected = jacobian @ null_space
            inverse = damped_pseudoinverse(projected, gains.pseudoinverse_damping)
            acceleration += inverse @ (goal - drift - jacobian @ acceleration)
            null_space -= damped_pseudoinverse(projected, 0.0) @ projected
        return self._dynamics.effort(position, velocity, acceleration)

    def track(self, position: Array, velocity: Array, reference: State, levels: Levels, gains: PaperGains) -> Array:
        """The effort that follows the task motion of a joint ``reference``; with no levels, the joint motion."""
        if not levels:
            feedback = gains.position * (reference.position - position) + gains.velocity * (
                reference.velocity - velocity
            )
            return self._dynamics.effort(position, velocity, reference.acceleration + feedback)
        references = [
            TaskReference(value, jacobian @ reference.velocity, jacobian @ reference.acceleration + drift)
            for value, jacobian, drift in self._expand(reference.position, reference.velocity, levels)
        ]
        return self.effort(position, velocity, levels, references, gains)

    def excess(self, position: Array, reference: Array, levels: Levels, allowed: float) -> str:
        """Words for a level that is past ``allowed`` from its reference. The joints may drift: no level holds them."""
        kinematics = self._robot.kinematics([position, reference])
        for number, measures in enumerate(levels, 1):
            distance = max(np.linalg.norm(np.diff(measure.value(kinematics), axis=0)) for measure in measures)
            if distance > allowed:
                return f"level {number} is {distance:.3g} from its reference, and the limit is {allowed:g}"
        return ""

    def _expand(self, position: Array, velocity: Array, levels: Levels) -> list[tuple[Array, Array, Array]]:
        """x, J and J̇ v of each level."""
        kinematics = self._robot.kinematics([position, position - _INSTANT * velocity, position + _INSTANT * velocity])
        return [
            (values[0], jacobians[0], (jacobians[2] - jacobians[1]) @ velocity / (2 * _INSTANT))
            for values, jacobians in (_linearize_level(measures, kinematics) for measures in levels)
        ]


class SupervisedPaperLaw:
    """The paper's law as the core's supervision calls it."""

    def __init__(self, robot: Robot, gains: PaperGains) -> None:
        self._law, self._gains = PaperLaw(robot), gains
        self.excess = self._law.excess

    def track(self, position: Array, velocity: Array, reference: Array, levels: Levels) -> Array:
        return self._law.track(position, velocity, State(*reference), levels, self._gains)


def _linearize_level(measures: Sequence[Measure], kinematics: Kinematics) -> tuple[Array, Array]:
    """The values and the Jacobians of a level's measures, stacked."""
    if len(measures) == 1:
        return measures[0].linearize(kinematics)
    values, jacobians = zip(*(measure.linearize(kinematics) for measure in measures), strict=True)
    return np.concatenate(values, axis=1), np.concatenate(jacobians, axis=1)


def damped_pseudoinverse(matrix: Array, damping: float) -> Array:
    """Aᵀ (A Aᵀ + λ² I)⁻¹, and its limit where λ is 0."""
    if damping < 1e-6:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        kept = values > _RANK_TOLERANCE
        return (right[kept].T * (values[kept] / (values[kept] ** 2 + damping**2))) @ left[:, kept].T
    gram = matrix.dot(matrix.T)
    gram.flat[:: len(gram) + 1] += damping * damping
    return dposv(gram, matrix)[1].T
