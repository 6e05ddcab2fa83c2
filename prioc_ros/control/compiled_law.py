"""The default law on the compiled kernels. Levels with a user's own measure run on NumPy, with the same integral."""

import contextlib
from typing import Any

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Levels
from prioc_ros.control.robust_law import RobustLaw, Times
from prioc_ros.control.settings import Gains
from prioc_ros.native import kernels
from prioc_ros.problem import State
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks.compiled import NotCompiledError, compiled_measure
from prioc_ros.tasks.measure import Stacked


def fastest_law(robot: Robot, limits: JointLimits) -> RobustLaw:
    return (CompiledLaw if hasattr(kernels(), "RobustLaw") else RobustLaw)(robot, limits)


class CompiledLaw(RobustLaw):
    def __init__(self, robot: Robot, limits: JointLimits) -> None:
        super().__init__(robot, limits)
        self._tree = robot.tree.core
        self._kernel = kernels().RobustLaw(self._tree, limits.effort, limits.lower, limits.upper)
        self._gains: Gains | None = None
        self._levels: Levels = ()
        self._compiled = True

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
        if levels is not self._levels:
            self._take(levels)
        if not self._compiled:
            return super().effort(position, velocity, reference, ahead, levels, gains, times, hurried)
        if gains is not self._gains:
            self._gains = gains
            others = gains.posture_bandwidth, gains.pseudoinverse_damping, gains.integral_share, gains.rotor_inertia
            self._kernel.set_gains(gains.task_bandwidths, *others)
        return self._kernel.effort(position, velocity, *reference, *ahead, *times, hurried, self.integral.parts)

    def forget_map(self) -> None:
        super().forget_map()
        self._kernel.forget_map()

    def _take(self, levels: Levels) -> None:
        twins: list[Any] | None = None
        with contextlib.suppress(NotCompiledError):
            twins = [compiled_measure(Stacked(measures), self._tree) for measures in levels]
            self._kernel.set_levels(twins)
        if self._compiled != (twins is not None):
            self.forget_map()
        self._levels, self._compiled = levels, twins is not None
