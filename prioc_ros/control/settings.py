"""The controller's gains and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError


@dataclass(frozen=True)
class Gains:
    """The gains of the default law, as bandwidths in rad/s: each error decays with a triple pole there.

    ``task_bandwidths`` has one for each level, and its last serves all further levels. Raising one makes that level
    stiffer and less tolerant of delay and noise. Raising ``pseudoinverse_damping`` hands a level over to the posture
    further from a singularity. ``integral_share`` bounds the integral, as a share of each effort limit.
    ``rotor_inertia``, in kg m², is what the geared motors add to every turning joint. No URDF states it; more than
    twice the truth can make a joint oscillate. ``least_stiffness``, in N m/rad, is what a light joint gets although
    its inertia would give it less, as far as the loop's delay allows. ``speed_filter`` is the time constant in seconds
    of a low-pass on the error of the speed. Raising it quiets the efforts, and counts as delay.

    The last two are for a floating base. ``balance_bandwidth`` is that of the centre of mass over the contacts.
    ``odometry_filter`` is the time constant in seconds with which odometry corrects what the legs tell of the base.
    Raising it quiets noisy odometry, and a foot that slips or tips is noticed later.
    """

    task_bandwidths: Vector = (36.0, 19.0, 13.0)
    posture_bandwidth: float = 11.0
    pseudoinverse_damping: float = 0.05
    integral_share: float = 0.3
    rotor_inertia: float = 0.0
    least_stiffness: float = 100.0
    speed_filter: float = 0.0
    balance_bandwidth: float = 25.0
    odometry_filter: float = 0.05

    def __post_init__(self) -> None:
        validation.settle(self, "task_bandwidths", validation.listed, partial(validation.number, above=0.0, most=1e3))
        if not self.task_bandwidths:
            raise InputError("give at least one bandwidth", "task_bandwidths")
        for name in ("posture_bandwidth", "balance_bandwidth"):
            validation.settle(self, name, validation.number, above=0.0, most=1e3)
        validation.settle(self, "pseudoinverse_damping", validation.number, least=1e-4)
        validation.settle(self, "integral_share", validation.number, least=0.0, most=1.0)
        for name in ("rotor_inertia", "least_stiffness", "speed_filter", "odometry_filter"):
            validation.settle(self, name, validation.number, least=0.0)


@dataclass(frozen=True)
class PaperGains:
    """The gains of the paper's plain law: ``position`` in 1/s² and ``velocity`` in 1/s, the same for every level."""

    position: float = 10.0
    velocity: float = 5.0
    pseudoinverse_damping: float = 0.02

    def __post_init__(self) -> None:
        for name in ("position", "velocity", "pseudoinverse_damping"):
            validation.settle(self, name, validation.number, least=0.0)


@dataclass(frozen=True)
class ControlSettings:
    """Everything but the gains. Times are in seconds. Distances are in radians; on a prismatic joint a radian counts
    as `METRES_PER_RADIAN`.
    """

    period: float = 0.001
    """The robot's control step."""
    extra_delay: float = 0.0
    """Delay that the clock given to `Controller.step` cannot show, such as that from the command to the motor."""
    state_timeout: float = 0.1
    """A longer gap between states ends the motion."""
    start_tolerance: float = 0.05
    """A trajectory that starts further from the robot is refused."""
    abort_error: float = 0.25
    """A joint further from the trajectory ends the motion."""
    yield_time: float = 2.0
    """A held posture is given up for the present one once a joint has been past ``abort_error`` for this long."""
    stop_time: float = 0.3
    """The length of a smooth stop, unless the limits ask for longer."""
    robot_compensates_gravity: bool = False
    """Leave gravity out of the commands, because the robot adds it."""
    friction: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The dry friction to compensate, by joint, in N m or N. A joint that is left out has the URDF's."""
    effort_rate: float = 0.0
    """No command differs from the last by more than this times the period, in N m/s or N/s. Zero sets no cap."""
    odometry_timeout: float = 0.25
    """Older odometry of a floating base is not used, and a longer time without any stops the motion."""

    def __post_init__(self) -> None:
        for name in ("period", "state_timeout", "start_tolerance", "abort_error", "yield_time", "stop_time"):
            validation.settle(self, name, validation.number, least=1e-6)
        validation.settle(self, "odometry_timeout", validation.number, least=1e-6)
        validation.settle(self, "extra_delay", validation.number, least=0.0, most=1.0)
        validation.settle(self, "robot_compensates_gravity", validation.flag)
        validation.settle(self, "friction", validation.named, partial(validation.number, least=0.0))
        validation.settle(self, "effort_rate", validation.number, least=0.0)
        if self.state_timeout <= self.period:
            raise InputError(f"must be above the period, {self.period:g} s", "state_timeout")


METRES_PER_RADIAN = 0.25
