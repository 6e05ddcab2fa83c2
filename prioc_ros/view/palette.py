"""The colours and units that all pictures share."""

import math

from prioc_ros.robot import Robot
from prioc_ros.sim import TaskTrace

INK, FAINT = "#22272e", "#8a929c"
# After Okabe and Ito, whose colours stay distinct with colour blindness.
_TASK_COLORS = ("#009e73", "#e69f00", "#0072b2", "#cc79a7", "#d55e00", "#56b4e9", "#7a6a00")
AXIS_COLORS = ("#d7301f", "#2ca02c", "#2060d0")
_LONGEST_NAME = 24


def task_color(index: int) -> str:
    return _TASK_COLORS[index % len(_TASK_COLORS)]


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME // 2 - 1]}…{name[-_LONGEST_NAME // 2 :]}"


def joint_units(robot: Robot, joint: int) -> tuple[str, str]:
    """Those of its position and of its effort."""
    return ("m", "N") if robot.tree.prismatic[joint] else ("rad", "N m")


def unit_of(trace: TaskTrace) -> tuple[float, str]:
    """The factor from the trace's SI values to the unit that is shown, and that unit."""
    return (math.degrees(1.0), "deg") if trace.angular else (1000.0, "mm")
