"""The limits of the joints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from prioc_ros import validation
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
        vars(self).update({name: frozen(values) for name, values in vars(self).items()})


def position_range(joint: Element) -> tuple[float, float]:
    if joint.get("type") == "continuous":
        return -math.inf, math.inf
    return _limit(joint, "lower"), _limit(joint, "upper")


def read_limits(joints: Sequence[Element]) -> JointLimits:
    """The limits that the URDF states. Exporters write 0 or -1 for one that they do not know."""

    def stated(*attributes: str) -> Array:
        values = [[_limit(joint, attribute) for attribute in attributes] for joint in joints]
        return frozen([min((value for value in row if value > 0), default=math.inf) for row in values])

    lower, upper = frozen([position_range(joint) for joint in joints]).T
    return JointLimits(
        lower, upper, stated("velocity"), stated("acceleration", "deceleration"), stated("jerk"), stated("effort")
    )


def free_unstated_ranges(root: Element) -> list[str]:
    """Make continuous the revolute joints whose range was never filled in. Returns notices for the user.

    Those are the joints with neither ``lower`` nor ``upper``, and all of them if every limit of every one is 0, as CAD
    exporters leave it. A lone joint whose limits are 0 is taken to be frozen on purpose.
    """
    joints = root.findall("joint[@type='revolute']")
    blank = not any(_limit(joint, key) for joint in joints for key in ("lower", "upper", "velocity", "effort"))
    freed = [joint for joint in joints if blank or joint.find("limit[@lower]") is joint.find("limit[@upper]") is None]
    for joint in freed:
        joint.set("type", "continuous")
    names = validation.some(joint.get("name", "") for joint in freed)
    return [f"no position limits are stated, so none apply (set them under limits.joints): {names}."] if freed else []


def _limit(joint: Element, attribute: str) -> float:
    value = urdf.scalar(joint, "limit", attribute)
    return value if abs(value) < validation.LARGEST_NUMBER else math.copysign(math.inf, value)
