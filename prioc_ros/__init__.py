"""Motion planning with strict task priorities: no task costs a higher one anything."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# Python started in a checkout finds this folder first; the generated ROS interfaces are installed elsewhere.
__path__ = extend_path(__path__, __name__)

from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
from prioc_ros.problem import (
    Blocker,
    JointOverride,
    Limits,
    Mesh,
    Objective,
    Obstacle,
    Plan,
    Problem,
    TaskResult,
    Trajectory,
    Violation,
    load_plan,
    load_problem,
    save_plan,
    save_problem,
)
from prioc_ros.robot import Payload, Robot, ToolFrame, load_robot, robot_from_urdf
from prioc_ros.tasks import (
    AxisTask,
    Box,
    Capsule,
    Cone,
    Cylinder,
    Measure,
    OrientationTask,
    PathTask,
    Plane,
    PoseTask,
    PositionTask,
    PostureTask,
    Quaternion,
    RegionTask,
    Sphere,
    Task,
    Term,
    Waypoint,
)

if TYPE_CHECKING:
    from prioc_ros.planning import plan, replan
else:

    def __getattr__(name: str) -> object:
        """The solvers take half a second to import, which reading a file, or refusing one, need not wait for."""
        if name not in ("plan", "replan"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("prioc_ros.planning"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "AxisTask",
    "Blocker",
    "Box",
    "Capsule",
    "Cone",
    "Cylinder",
    "InputError",
    "JointOverride",
    "Limits",
    "Measure",
    "Mesh",
    "NoSafeMotionError",
    "Objective",
    "Obstacle",
    "OrientationTask",
    "PathTask",
    "Payload",
    "Plan",
    "Plane",
    "PoseTask",
    "PositionTask",
    "PostureTask",
    "PriocError",
    "Problem",
    "Quaternion",
    "RegionTask",
    "Robot",
    "Sphere",
    "Task",
    "TaskResult",
    "Term",
    "ToolFrame",
    "Trajectory",
    "Violation",
    "Waypoint",
    "load_plan",
    "load_problem",
    "load_robot",
    "plan",
    "replan",
    "robot_from_urdf",
    "save_plan",
    "save_problem",
]
