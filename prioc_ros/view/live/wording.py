"""What a task asks for, in words."""

import math

from prioc_ros.tasks import AnyOfTask, AxisTask, PostureTask, RegionTask, Task
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.view.palette import shortened

_MOST_JOINTS = 4


def asked(task: Task) -> str:
    """Such as "Position of gripper · z free · at 1.7 s · required"."""
    if isinstance(task, AnyOfTask):
        return f"One of {len(task.any_of)}: {asked(task.any_of[0])}"
    parts = [_goal(task)]
    if speed := getattr(task, "speed", None):
        parts.append(f"{1000 * speed:.4g} mm/s")
    if isinstance(task, FrameTask) and task.relative_to:
        parts.append(f"relative to {task.relative_to}")
    if getattr(task, "from_start", False):
        parts.append("offset from the start")
    if free := getattr(task, "free", ()):
        parts.append(f"{', '.join(free)} free")
    if task.within:
        parts.append(f"within {1000 * task.within:.4g} mm")
    if task.within_angle:
        parts.append(f"within {math.degrees(task.within_angle):.4g} deg")
    return " · ".join([*parts, _window(task), *["required"] * task.required])


def label(task: Task, level: int) -> str:
    """For the scene, where a region to stay in looks like one to stay out of."""
    side = f" ({_side(task)})" if isinstance(task, RegionTask) else ""
    return f"{level + 1}  {shortened(task.name)}{side}"


def _goal(task: Task) -> str:
    match task:
        case AxisTask():
            goal = "along a direction" if task.look_at is None else "looking at a point"
            return f"Axis {_axis(task)} of {task.frame} {goal}"
        case RegionTask():
            return f"{task.frame} must {_side(task)} a {type(task.inside or task.outside).__name__.lower()}"
        case PostureTask():
            count = len(task.joints)
            return f"Posture of {', '.join(task.joints)}" if count <= _MOST_JOINTS else f"Posture of {count} joints"
    return type(task).__name__.removesuffix("Task") + (f" of {task.frame}" if isinstance(task, FrameTask) else "")


def _side(task: RegionTask) -> str:
    return "stay outside" if task.inside is None else "be inside"


def _axis(task: AxisTask) -> str:
    along = [f"{'-' * (part < 0)}{name}" for name, part in zip("xyz", task.axis, strict=True) if part]
    return along[0] if len(along) == 1 else f"[{', '.join(f'{part:.3g}' for part in task.axis)}]"


def _window(task: Task) -> str:
    """As the file has it, in seconds or in words."""
    if task.at is not None:
        return f"at {_instant(task.at)}"
    window = task.during or task.window
    return "at the end" if window is None else f"from {_instant(window[0])} to {_instant(window[1])}"


def _instant(time: float | str) -> str:
    return time if isinstance(time, str) else f"{time:g} s"
