"""The default control law. core/control/robust_law.hpp computes it, and gives the formulas."""

from collections.abc import Sequence

from prioc_ros.arrays import Array
from prioc_ros.control.settings import Gains, PaperGains
from prioc_ros.native import core
from prioc_ros.problem import State
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks.measure import Measure, Stacked

Levels = Sequence[Sequence[Measure]]

Times = tuple[float, float, float, float]
"""The period, the time since the last step, the delay to lead by, and the delay that the gains have to suit."""


class RobustLaw:
    """Hands the core the levels and the gains whenever they change."""

    def __init__(self, robot: Robot, limits: JointLimits) -> None:
        self._tree = robot.tree
        self._core = core.RobustLaw(robot.tree.core, limits.effort, limits.lower, limits.upper)
        self._gains: Gains | PaperGains | None = None
        self._levels: Levels = ()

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
        if levels is not self._levels:
            self._core.set_levels([Stacked(measures).build(self._tree) for measures in levels])
            self._levels = levels
        if gains is not self._gains:
            self._tune(gains)
        return self._core.effort(position, velocity, reference, ahead, times, hurried)

    def reset(self) -> None:
        """Forget all that came from earlier states."""
        self._core.reset()

    def learnt_effort(self, position: Array, gains: Gains | PaperGains) -> Array:
        """The integral, which makes up for what the model lacks."""
        self._tune(gains)
        return self._core.learnt_effort(position)

    def learn(self, position: Array, gains: Gains | PaperGains, effort: Array) -> None:
        """Add to the integral."""
        self._tune(gains)
        self._core.learn(position, effort)

    def _tune(self, gains: Gains | PaperGains) -> None:
        self._gains, own = gains, gains if isinstance(gains, Gains) else Gains()
        others = own.posture_bandwidth, own.pseudoinverse_damping, own.integral_share, own.rotor_inertia
        self._core.set_gains(own.task_bandwidths, *others)
