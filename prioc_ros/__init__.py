"""Motion planning with strict task priorities: no task costs a higher one anything."""

from pkgutil import extend_path

# Python started in a checkout finds this folder first; the generated ROS interfaces are installed elsewhere.
__path__ = extend_path(__path__, __name__)

from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
from prioc_ros.planning import plan
from prioc_ros.problem import (
    Blocker,
    JointOverride,
    Limits,
    Objective,
    Plan,
    Problem,
    TaskResult,
    Trajectory,
    Violation,
    load_plan,
    load_problem,
    save_plan,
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
    "NoSafeMotionError",
    "Objective",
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
    "robot_from_urdf",
    "save_plan",
]
