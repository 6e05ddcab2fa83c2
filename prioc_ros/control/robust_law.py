"""The default control law: the paper's hierarchy, with a posture level, an integral and a lead against delay."""

from functools import lru_cache

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.control.feedback_map import FeedbackMap
from prioc_ros.control.hierarchy import Levels
from prioc_ros.control.integral import Integral
from prioc_ros.control.saturation import saturate
from prioc_ros.control.settings import Gains, PaperGains
from prioc_ros.problem import State
from prioc_ros.robot import Dynamics, JointLimits, Robot

# The joint error in radians at which the levels have half their say: far from the plan their Jacobians mislead.
_FALLBACK_ERROR = 0.5
# A bandwidth times the delay stays below this. The loop turns unstable at 0.4.
_DELAY_BUDGET = 0.24

Times = tuple[float, float, float, float]
"""The period, the time since the last step, the delay to lead by, and the delay that the gains have to suit."""


class RobustLaw:
    """With e and ė the errors of the joints or of a level, ω its bandwidth, and ⁺ meaning later by the delay:

        P = [3ω²e + 3ωė,  2ωe,  ω³e,  ω²e]        U = the levels' P, resolved in order over the posture's
        τ = RNEA(q_r⁺ - e⁺, v_r⁺ - ė, a_r⁺ + U₁) + D (v_r⁺ + U₂) + M ∫U₃ + D ∫U₄

    U₁ and U₃ are a PID through the mass M; U₂ and U₄ are a PI through the damping D, which rules light joints. The
    hierarchy is linear, so U is the posture's P plus, for each level, what its gains have over the posture's.
    """

    def __init__(self, robot: Robot, limits: JointLimits) -> None:
        self._robot = robot
        self._limits = limits
        self._dynamics = Dynamics(robot)
        self._map = FeedbackMap(robot)
        self._turning = np.diag(1.0 - robot.tree.prismatic)
        self.integral = Integral(robot.damping, limits)

    def effort(
        self,
        position: Array,
        velocity: Array,
        reference: State,
        ahead: State,
        levels: Levels,
        gains: Gains,
        times: Times,
        hurried: bool,
    ) -> Array:
        """``reference`` is at the state's time, and ``ahead`` later by the delay.

        A ``hurried`` step leaves the renewal of the hierarchy to the next one.
        """
        period, elapsed, delay, loop_delay = times
        # A robot that is stepped reports its mean speed over the last period.
        wanted_velocity = reference.velocity - period / 2 * reference.acceleration
        error, rate = reference.position - position, wanted_velocity - velocity
        if not hurried:
            self._map.update(levels, (reference.position, position), wanted_velocity, gains, elapsed)
        errors = np.array((error, rate)).T
        resolved = self._map.apply(errors)
        table = _gain_tables(gains, resolved.shape[1] // 2, loop_delay)
        say = 1 / (1 + (max(map(abs, error.tolist())) / _FALLBACK_ERROR) ** 4)
        feedback = errors.dot(table[:2]) + say * resolved.dot(table[2:])

        # The damping is compensated at the reference's speed: at the measured one, delay would undamp the joint.
        damping = self._robot.damping
        acceleration = ahead.acceleration + feedback[:, 0]
        effort = self._dynamics.effort(ahead.position - error - delay * rate, ahead.velocity - rate, acceleration)
        if gains.rotor_inertia:
            effort += gains.rotor_inertia * self._turning.dot(acceleration)
        mass = self.mass_matrix(position, gains)
        effort += damping * (rate + feedback[:, 1]) + self.integral.effort(mass)
        limit = self._limits.effort
        if np.count_nonzero(np.abs(effort) > limit):
            return saturate(effort, limit, mass, self._map.jacobians, gains.pseudoinverse_damping)
        self.integral.grow(feedback[:, 2:], elapsed, mass, position, reference.position, gains.integral_share)
        return effort

    def reset(self) -> None:
        """Forget all that came from earlier states."""
        self.integral.clear()
        self.forget_map()

    def forget_map(self) -> None:
        self._map = FeedbackMap(self._robot)

    def mass_matrix(self, position: Array, gains: Gains | PaperGains) -> Array:
        mass = self._dynamics.mass_matrix(position)
        return mass + gains.rotor_inertia * self._turning if isinstance(gains, Gains) and gains.rotor_inertia else mass

    def learnt_effort(self, position: Array, gains: Gains | PaperGains) -> Array:
        return self.integral.effort(self.mass_matrix(position, gains))


@lru_cache(maxsize=256)
def _gain_tables(gains: Gains, count: int, delay: float) -> Array:
    """Two rows for the posture, which take (e, ė) to U; then two for each of ``count`` task bandwidths: its excess."""
    wanted = (gains.posture_bandwidth, *gains.task_bandwidths, *gains.task_bandwidths[-1:] * count)[: count + 1]
    speeds = 1 / np.hypot(1 / np.array(wanted), delay / _DELAY_BUDGET)
    tables = np.array([[[3 * speed**2, 2 * speed, speed**3, speed**2], [3 * speed, 0, 0, 0]] for speed in speeds])
    tables[1:] -= tables[0]
    return frozen(tables.reshape(-1, 4))
