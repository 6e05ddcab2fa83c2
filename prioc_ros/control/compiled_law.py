"""The default law, which the core computes."""

from prioc_ros.arrays import Array
from prioc_ros.control.hierarchy import Levels
from prioc_ros.control.robust_law import RobustLaw, Times
from prioc_ros.control.settings import Gains
from prioc_ros.native import kernels
from prioc_ros.problem import State
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks.measure import Stacked


def fastest_law(robot: Robot, limits: JointLimits) -> RobustLaw:
    return (CompiledLaw if hasattr(kernels(), "RobustLaw") else RobustLaw)(robot, limits)


class CompiledLaw(RobustLaw):
    def __init__(self, robot: Robot, limits: JointLimits) -> None:
        super().__init__(robot, limits)
        self._tree = robot.tree
        self._kernel = kernels().RobustLaw(self._tree.core, limits.effort, limits.lower, limits.upper)
        self._gains: Gains | None = None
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
        if levels is not self._levels:
            self._levels = levels
            self._kernel.set_levels([Stacked(measures).build(self._tree) for measures in levels])
        if gains is not self._gains:
            self._gains = gains
            others = gains.posture_bandwidth, gains.pseudoinverse_damping, gains.integral_share, gains.rotor_inertia
            self._kernel.set_gains(gains.task_bandwidths, *others)
        return self._kernel.effort(position, velocity, *reference, *ahead, *times, hurried, self.integral.parts)

    def forget_map(self) -> None:
        super().forget_map()
        self._kernel.forget_map()
