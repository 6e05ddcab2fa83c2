"""The controller, as Python drives it. The law and its supervision are in core/control."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.control import packing
from prioc_ros.control.legs import ControlLeg
from prioc_ros.control.paper_law import Levels, SupervisedPaperLaw
from prioc_ros.control.settings import ControlSettings, Gains, PaperGains
from prioc_ros.control.stance import Stance
from prioc_ros.control.status import Status
from prioc_ros.errors import InputError
from prioc_ros.native import core
from prioc_ros.problem import State, Trajectory
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.tasks import measures_by_level
from prioc_ros.tasks.measure import Stacked

CLOCK_MISMATCH: float = core.CLOCK_MISMATCH
"""No transport takes this many seconds: stamps that are so far off come from another clock."""


class Controller:
    """Efforts that follow a trajectory and, when disturbed, give way on the lowest levels first.

    Until it has a trajectory it holds the first posture that it sees. ``gains`` and ``settings`` may be replaced at
    any time; `PaperGains` select the paper's plain law. All times are the caller's, in seconds. Use it from one thread.

    A robot with a floating base needs the ``stance`` on which it stands at first: see `stance_of`.
    """

    def __init__(
        self,
        robot: Robot,
        gains: Gains | PaperGains | None = None,
        limits: JointLimits | None = None,
        settings: ControlSettings | None = None,
        stance: Stance = (),
    ) -> None:
        if robot.floats and not stance:
            raise InputError("a floating base needs the contacts on which it stands at first", "contacts")
        self.robot = robot
        self.limits = limits or robot.limits
        self._settings = settings or ControlSettings()
        tuning = packing.gains(Gains()), packing.settings(self._settings, robot)
        self._core = self._start_core(packing.joined(packing.model(robot, self.limits), *tuning))
        self.gains = gains or Gains()
        if stance:
            self.set_stance(stance, math.nan)
        self._coming: list[tuple[float, ControlLeg, Levels]] = []

    @property
    def gains(self) -> Gains | PaperGains:
        return self._gains

    @gains.setter
    def gains(self, gains: Gains | PaperGains) -> None:
        check_tuning(self.robot, gains, self._settings)
        self._paper_law = SupervisedPaperLaw(self.robot, gains) if isinstance(gains, PaperGains) else None
        self._core.set_gains(packing.gains(gains if isinstance(gains, Gains) else Gains()))
        self._gains = gains

    @property
    def settings(self) -> ControlSettings:
        return self._settings

    @settings.setter
    def settings(self, settings: ControlSettings) -> None:
        check_tuning(self.robot, self._gains, settings)
        self._core.set_settings(packing.settings(settings, self.robot))
        self._settings = settings

    @property
    def fault(self) -> str:
        """As in `status`, and cheap enough to read at every step."""
        return self._core.fault()

    def follow(self, trajectory: Trajectory, start_time: float, levels: Levels = (), stance: Stance = ()) -> None:
        """Follow ``trajectory``, whose time 0 is at ``start_time``, with the ``levels`` of `measures_by_level`.

        Until then the present motion goes on, and the two are joined without a jump. Raises InputError, and changes
        nothing, if the joints are not the robot's or the trajectory starts far from where the robot will be.
        With no ``stance``, a floating base keeps the contacts that it has.
        """
        if not math.isfinite(start_time):
            raise InputError(f"expected a finite number, got {validation.describe(start_time)}", "start_time")
        motion = packing.joined(packing.motion(trajectory, start_time, self.robot), packing.stance(stance, self.robot))
        if refusal := self._core.follow(motion, self._residuals(levels), levels):
            raise InputError(refusal)
        self._coming = []

    def set_levels(self, levels: Levels, start_time: float) -> None:
        """Give the levels of the trajectory with this ``start_time``, whether it has come already or is yet to."""
        self._core.set_levels(self._residuals(levels), levels, start_time)

    def set_stance(self, stance: Stance, start_time: float) -> None:
        """The same for its contacts. With NaN for the time, the robot stands on these from now on."""
        self._core.set_stance(start_time, packing.stance(stance, self.robot))

    def set_odometry(self, time: float, position: ArrayLike, velocity: ArrayLike | None) -> None:
        """The six coordinates of a floating base and their speeds, as of ``time``. What is not finite is not used.

        This is for odometry that comes at its own pace. Give `step` NaN for the base then.
        """
        speeds = np.full(6, np.nan) if velocity is None else velocity
        if np.shape(position) != (6,) or np.shape(speeds) != (6,):
            raise InputError("expected x, y, z, yaw, pitch and roll", "odometry")
        self._core.hear(packing.joined(time, position, speeds))

    def set_legs(self, legs: Sequence[ControlLeg], start_time: float) -> None:
        """Give the `control_legs` of the trajectory with this ``start_time``, after `follow`.

        The first counts at once, and each other from its time. Those that have not begun are dropped with the motion.
        """
        self._coming = [(start_time, leg, measures_by_level(leg.tasks, leg.robot)) for leg in legs]
        if legs:
            self._begin_leg()

    @property
    def has_coming_legs(self) -> bool:
        return bool(self._coming)

    def advance(self, time: float) -> None:
        """Begin the legs that are due by then. `step` does that by itself."""
        while self._coming and time >= self._coming[0][0] + self._coming[0][1].begin:
            if self.fault:
                self._coming = []
            else:
                self._begin_leg()

    def set_robot(self, robot: Robot, limits: JointLimits | None = None, *, load_changes: bool = False) -> None:
        """Change to another model of the same joints, such as one with a payload, without a jump in the effort.

        If the ``load_changes`` just now, as when a thing is picked up, the effort changes by its weight at once.
        """
        if (robot.joint_names, robot.joint_types) != (self.robot.joint_names, self.robot.joint_types):
            raise InputError("the new model must have the same moving joints as the old one", "robot")
        self.robot, self.limits = robot, limits or robot.limits
        self._core.set_model(packing.joined(load_changes, packing.model(robot, self.limits)))
        self.gains, self.settings = self._gains, self._settings

    def stop(self) -> None:
        """Slow down along the present path, then hold. A trajectory that has not started is dropped."""
        self._coming = []
        self._core.stop()

    def hold(self) -> None:
        """Hold the last measured posture, at once. That would topple a floating base in motion, which is stopped."""
        self._coming = []
        self._core.hold()

    def reference(self, time: float) -> State | None:
        """Where the robot is meant to be at a present or coming ``time``. None before any state or trajectory."""
        state = self._core.reference(time)
        return None if state is None else State(*state)

    def step(self, time: float, position: ArrayLike, velocity: ArrayLike | None, now: float | None = None) -> Array:
        """The effort for the state stamped ``time``: finite and within the limits, whatever the state holds.

        ``now`` is the caller's clock, from which the delay is estimated. Missing speeds are differenced.
        """
        effort = self._core.step(time, position, velocity, math.nan if now is None else now, self._paper_law)
        if self._coming:
            self.advance(time + self._settings.period)
        return effort

    def safe_effort(self, now: float | None = None) -> Array:
        """The command for when states have stopped. Call it again and again for as long as they stay away.

        If ``now`` has run on past the timeout, the motion is given up and braked along its path, without feedback.
        Otherwise time may only have paused: the command bears the robot's weight, and the motion can go on later.
        """
        return self._core.safe_effort(math.nan if now is None else now)

    @property
    def status(self) -> Status:
        return packing.status_of(self._core.status(), self.robot)

    @property
    def wrenches(self) -> dict[str, Array]:
        """The force and the torque that the last command asks of each contact that is on, as a plan has them."""
        return self._core.wrenches()

    def _begin_leg(self) -> None:
        start_time, leg, levels = self._coming.pop(0)
        if leg.robot.bare is not self.robot.bare or not np.array_equal(leg.robot.tree.bodies, self.robot.tree.bodies):
            self.set_robot(leg.robot, self.limits, load_changes=leg.load_changes)
        self.set_levels(levels, start_time)

    def _start_core(self, packed: Array) -> Any:
        return core.Controller(packed)

    def _residuals(self, levels: Levels) -> Any:
        return [Stacked(measures).build(self.robot.tree) for measures in levels]


def check_tuning(robot: Robot, gains: Gains | PaperGains, settings: ControlSettings) -> None:
    """Raises InputError for what a floating base cannot have."""
    if robot.floats and isinstance(gains, PaperGains):
        raise InputError("the paper's law cannot balance a floating base. Use the default law", "gains")
    if robot.floats and settings.robot_compensates_gravity:
        raise InputError("a floating base's weight is borne by its contacts", "robot_compensates_gravity")
