"""The default control law: the paper's hierarchy, with a posture level, an integral and a lead against delay."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Levels, linearize_level, resolve
from prioc_ros.control.saturation import saturate
from prioc_ros.control.settings import Gains
from prioc_ros.problem import State
from prioc_ros.robot import Dynamics, JointLimits, Robot

# The joint error in radians at which the levels have half their say: far from the plan their Jacobians mislead.
_FALLBACK_ERROR = 0.5
# The largest product of a bandwidth and the delay. The loop turns unstable at about twice this.
_DELAY_BUDGET = 0.18
_LEAK_RATE = 20.0
_AT_STOP = 1e-4


class RobustLaw:
    """With e and ė the errors of the joints or of a level, ω its bandwidth and ⁺ meaning later by the delay:

        P = [3ω²e + 3ωė,  2ωe,  ω³e,  ω²e]        U = the levels' P, resolved in order over the posture's
        τ = RNEA(q_r⁺ - e, v_r⁺ - ė, a_r⁺ + U₁) + D (v_r⁺ + U₂) + z        ż = M U₃ + D U₄

    U₁ and U₃ are a PID through the mass M; U₂ and U₄ are a PI through the damping D, which rules light joints.
    """

    def __init__(self, robot: Robot, limits: JointLimits) -> None:
        self._robot = robot
        self._limits = limits
        self._dynamics = Dynamics(robot)
        self._identity = np.eye(robot.size)
        self.integral = np.zeros(robot.size)

    def effort(
        self,
        position: Array,
        velocity: Array,
        reference: State,
        ahead: State,
        levels: Levels,
        gains: Gains,
        *,
        period: float,
        elapsed: float,
        delay: float,
    ) -> Array:
        """``reference`` is at the state's time, ``ahead`` later by ``delay``, and ``elapsed`` since the last call."""
        # A robot that is stepped reports its mean speed over the last period.
        wanted_velocity = reference.velocity - period / 2 * reference.acceleration
        error, rate = reference.position - position, wanted_velocity - velocity
        fastest = max(*gains.task_bandwidths, gains.posture_bandwidth)
        slowing = min(1.0, _DELAY_BUDGET / (fastest * (delay + period / 2)))
        feedback = _feedback(error, rate, slowing * gains.posture_bandwidth)
        jacobians, goals = [], []
        if levels:
            kinematics = self._robot.kinematics([reference.position, position])
            for index, measures in enumerate(levels):
                (wanted, actual), (wanted_jacobian, jacobian) = linearize_level(measures, kinematics)
                bandwidth = slowing * gains.task_bandwidths[min(index, len(gains.task_bandwidths) - 1)]
                level_rate = wanted_jacobian.dot(wanted_velocity) - jacobian.dot(velocity)
                jacobians.append(jacobian)
                goals.append(_feedback(wanted - actual, level_rate, bandwidth))
            resolved = resolve(feedback, self._identity, jacobians, goals, gains.pseudoinverse_damping)
            feedback += (resolved - feedback) / (1 + (np.abs(error).max() / _FALLBACK_ERROR) ** 4)

        # The damping is compensated at the reference's speed: at the measured one, delay would undamp the joint.
        damping = self._robot.damping
        effort = self._dynamics.effort(
            ahead.position - error, ahead.velocity - rate, ahead.acceleration + feedback[:, 0]
        )
        effort += damping * (rate + feedback[:, 1]) + self.integral
        mass = self._dynamics.mass_matrix(position)
        limit = self._limits.effort
        if (np.abs(effort) > limit).any():
            return saturate(effort, limit, mass, jacobians, gains.pseudoinverse_damping)
        growth = mass.dot(feedback[:, 2]) + damping * feedback[:, 3]
        self._integrate(growth, elapsed, position, reference.position, gains.integral_share)
        return effort

    def _integrate(self, growth: Array, elapsed: float, position: Array, wanted: Array, share: float) -> None:
        limits = self._limits
        integral = self.integral + elapsed * growth
        # A level can hold a joint against a stop that the plan is away from, and would wind up for ever.
        low, high = limits.lower + _AT_STOP, limits.upper - _AT_STOP
        if ((position < low) | (position > high)).any():
            pressing = np.where(integral < 0, (position < low) & (wanted > low), (position > high) & (wanted < high))
            integral[pressing] *= np.exp(-_LEAK_RATE * elapsed)
        bound = share * limits.effort if share else 0.0
        self.integral = np.minimum(np.maximum(integral, -bound), bound)


def _feedback(error: Array, rate: Array, bandwidth: float) -> Array:
    """(size, 4): P of the class's formula."""
    square = bandwidth * bandwidth
    factors = ((3 * square, 2 * bandwidth, square * bandwidth, square), (3 * bandwidth, 0.0, 0.0, 0.0))
    return np.array((error, rate)).T.dot(factors)
