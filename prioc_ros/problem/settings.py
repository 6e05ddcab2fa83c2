"""The settings of a problem: how near the limits a plan may go, and what it minimizes last."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache, partial

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.trajectory import State
from prioc_ros.robot import JointLimits, Robot
from prioc_ros.robot.base import WHEELED_ACCELERATIONS

_LEAST_LIMIT = 1e-6
_FOR_ALL_JOINTS = ("acceleration", "jerk")
DEFAULT_MARGIN = 0.01
DEFAULT_MARGIN_SHARE = 0.01
# A back or a hip that runs out of effort sinks under a growing load, so a robot that stands needs more to spare.
_FLOATING_EFFORT_SCALE = 0.8


class _Unstated(float):
    """A default that reads as a fixed base's, and that a floating base replaces by its own."""


@dataclass(frozen=True)
class JointOverride:
    """Limits of one joint that replace the URDF's. ``effort_rate`` is in N m/s or N/s."""

    lower: float | None = None
    upper: float | None = None
    velocity: float | None = None
    acceleration: float | None = None
    jerk: float | None = None
    effort: float | None = None
    effort_rate: float | None = None

    def __post_init__(self) -> None:
        for name in ("lower", "upper"):
            validation.settle_optional(self, name, validation.number)
        for name in ("velocity", "acceleration", "jerk", "effort", "effort_rate"):
            validation.settle_optional(self, name, validation.number, least=_LEAST_LIMIT)


@dataclass(frozen=True)
class FrameLimits:
    """The greatest ``speed`` of a frame's origin, in m/s."""

    speed: float

    def __post_init__(self) -> None:
        validation.settle(self, "speed", validation.number, least=_LEAST_LIMIT)


@dataclass(frozen=True)
class Limits:
    """The share of the robot's limits that a plan may use. The defaults leave the controller room to correct.

    ``position_margin`` is kept from each position limit, in radians or metres. By default it is 0.01, or 1% of the
    joint's range if that is less. A margin never excludes the start.
    ``acceleration`` and ``jerk`` limit each joint that has no such limit of its own, in the URDF or under ``joints``.
    ``frames`` limits the speed of links and tool frames.
    A floating robot rests on ``support_scale`` of each sole's size, or of the polygon of its point feet, and with
    ``friction_scale`` of each contact's friction. In motion it may use a third of what these leave. Its problem
    has an ``effort_scale`` of 0.8, unless one is given.
    """

    position_margin: float | None = None
    velocity_scale: float = 0.9
    effort_scale: float = _Unstated(0.9)
    joints: Mapping[str, JointOverride] = field(default_factory=dict)
    acceleration: float | None = None
    jerk: float | None = None
    frames: Mapping[str, FrameLimits] = field(default_factory=dict)
    support_scale: float = 0.5
    friction_scale: float = 0.7

    def __post_init__(self) -> None:
        validation.settle_optional(self, "position_margin", validation.number, least=0.0)
        for name in ("velocity_scale", "effort_scale", "support_scale", "friction_scale"):
            if not isinstance(getattr(self, name), _Unstated):
                validation.settle(self, name, validation.number, least=_LEAST_LIMIT, most=1.0)
        validation.settle(self, "joints", validation.named, partial(validation.record, kind=JointOverride))
        validation.settle(self, "frames", validation.named, partial(validation.record, kind=FrameLimits))
        for name in _FOR_ALL_JOINTS:
            validation.settle_optional(self, name, validation.number, least=_LEAST_LIMIT)

    def with_defaults_of(self, robot: Robot) -> "Limits":
        is_open = robot.floats and isinstance(self.effort_scale, _Unstated)
        return replace(self, effort_scale=_FLOATING_EFFORT_SCALE) if is_open else self

    def of_robot(self, robot: Robot) -> JointLimits:
        """The robot's limits with the overrides, before any margin or scale."""
        return _overridden(self, robot)

    def of_plan(self, robot: Robot, start: State, earlier: State | None = None) -> JointLimits:
        """The limits that a plan from ``start`` keeps, if it goes on from a plan whose start was ``earlier``."""
        usual = _narrowed(self.with_defaults_of(robot), robot)
        lower, upper, speed = usual.lower, usual.upper, usual.velocity
        for state in (start,) if earlier is None else (start, earlier):
            lower, upper = np.minimum(lower, state.position), np.maximum(upper, state.position)
            speed = np.maximum(speed, np.abs(state.velocity))
        velocity = np.minimum(speed, self.of_robot(robot).velocity)
        return JointLimits(lower, upper, velocity, usual.acceleration, usual.jerk, usual.effort)


@lru_cache(maxsize=16)
def _overridden(limits: Limits, robot: Robot) -> JointLimits:
    values = {limit.name: np.array(getattr(robot.limits, limit.name)) for limit in fields(JointLimits)}
    for limit in _FOR_ALL_JOINTS:
        if (common := getattr(limits, limit)) is not None:
            values[limit][np.isinf(values[limit])] = common
    for joint, name in enumerate(robot.base_joints if robot.has_wheels else ()):
        values["acceleration"][joint] = min(values["acceleration"][joint], WHEELED_ACCELERATIONS[name])
    for name, override in limits.joints.items():
        with under_key(f"joints.{name}"):
            joint = robot.joint_index(name)
            for limit, value in vars(override).items():
                if value is not None and limit in values:
                    values[limit][joint] = value
            if values["lower"][joint] >= values["upper"][joint]:
                raise InputError("the lower limit must be below the upper one. To hold a joint, use robot.locked")
    for name in limits.frames:
        with under_key(f"frames.{name}"):
            robot.frame(name)
    return JointLimits(**values)


@lru_cache(maxsize=16)
def _narrowed(limits: Limits, robot: Robot) -> JointLimits:
    """With the margins and the scales, before they give way to a start."""
    whole, margin = limits.of_robot(robot), limits.position_margin
    span = whole.upper - whole.lower
    margins = np.minimum(DEFAULT_MARGIN, DEFAULT_MARGIN_SHARE * span) if margin is None else np.full_like(span, margin)
    if (2 * margins >= span).any():
        narrowest = int(np.argmin(span))
        cause = f"it leaves no room to joint {robot.joint_names[narrowest]!r}, whose range is {span[narrowest]:g}"
        raise InputError(cause, "position_margin")
    return replace(
        whole,
        lower=whole.lower + margins,
        upper=whole.upper - margins,
        velocity=whole.velocity * limits.velocity_scale,
        effort=whole.effort * limits.effort_scale,
    )


@dataclass(frozen=True)
class Objective:
    """The last level: the integral of ``effort`` |τ|² + ``smoothness`` |a|².

    Effort alone gives swinging motions that ride the limits; more smoothness gives more direct ones. By default the
    smoothness is scaled to the robot and the duration, so that the motion is direct.
    """

    effort: float = 1.0
    smoothness: float | None = None

    def __post_init__(self) -> None:
        validation.settle(self, "effort", validation.number, least=0.0)
        validation.settle_optional(self, "smoothness", validation.number, least=0.0)
        if self.effort == 0 and self.smoothness == 0:
            raise InputError("effort and smoothness cannot both be zero")
