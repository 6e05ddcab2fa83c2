"""The limits of the joints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from xml.etree.ElementTree import Element

from prioc_ros.arrays import Array, frozen
from prioc_ros.robot import urdf


@dataclass(frozen=True, eq=False)
class JointLimits:
    """One number a joint for each limit. It is infinite where there is none; all but the positions are symmetric."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    jerk: Array
    effort: Array

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, frozen(getattr(self, field.name)))


def position_range(joint: Element) -> tuple[float, float]:
    if joint.get("type") == "continuous":
        return -math.inf, math.inf
    return urdf.scalar(joint, "limit", "lower"), urdf.scalar(joint, "limit", "upper")


def read_limits(joints: Sequence[Element]) -> JointLimits:
    """The limits that the URDF states. Exporters write 0 for a speed or an effort that they do not know."""

    def stated(attribute: str) -> Array:
        return frozen([abs(urdf.scalar(joint, "limit", attribute)) or math.inf for joint in joints])

    lower, upper = frozen([position_range(joint) for joint in joints]).T
    none = frozen([math.inf] * len(joints))
    return JointLimits(lower, upper, stated("velocity"), none, none, stated("effort"))
