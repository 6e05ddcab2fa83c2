"""The limits of the joints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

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


def soft_range(joint: Element) -> tuple[float, float]:
    """The `position_range` within the soft limits of a <safety_controller>. Two zeros there mean that it has none."""
    lower, upper = position_range(joint)
    low = _limit(joint, "soft_lower_limit", "safety_controller", -math.inf)
    high = _limit(joint, "soft_upper_limit", "safety_controller", math.inf)
    if joint.get("type") == "continuous" or low == high == 0:
        return lower, upper
    return max(lower, low), min(upper, high)


def set_soft_limit(joint: Element, end: str, position: float) -> None:
    """Have plans keep to this ``lower`` or ``upper`` end. The hard limit gives way, if it lies inside."""
    ends = dict(zip(("lower", "upper"), soft_range(joint), strict=True)) | {end: position}
    for old in joint.findall("safety_controller"):
        joint.remove(old)
    stated = {f"soft_{name}_limit": urdf.spelled([value]) for name, value in ends.items() if math.isfinite(value)}
    SubElement(joint, "safety_controller", stated, k_velocity="0")
    outer = min if end == "lower" else max
    for limit in joint.findall("limit"):
        limit.set(end, urdf.spelled([outer(position, _limit(joint, end))]))


def drop_empty_soft_ranges(root: Element) -> list[str]:
    """Remove the soft limits that leave a joint no room. Returns notices for the user."""
    names = []
    for name, joint in urdf.moving_joints(root).items():
        (lower, upper), (low, high) = position_range(joint), soft_range(joint)
        if lower < upper and low >= high:
            names.append(name)
            for safety in joint.findall("safety_controller"):
                joint.remove(safety)
    return [f"soft limits that leave no range are not applied: {validation.some(names)}."] if names else []


def read_limits(joints: Sequence[Element]) -> JointLimits:
    """The limits that the URDF states. Exporters write 0 or -1 for one that they do not know."""

    def stated(*attributes: str) -> Array:
        values = [[_limit(joint, attribute) for attribute in attributes] for joint in joints]
        return frozen([min((value for value in row if value > 0), default=math.inf) for row in values])

    lower, upper = frozen([soft_range(joint) for joint in joints]).T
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


def _limit(joint: Element, attribute: str, tag: str = "limit", default: float = 0.0) -> float:
    value = urdf.scalar(joint, tag, attribute, default)
    return value if abs(value) < validation.LARGEST_NUMBER else math.copysign(math.inf, value)
