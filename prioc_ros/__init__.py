"""Motion planning with strict task priorities: no task costs a higher one anything."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# Python started in a checkout finds this folder first; the generated ROS interfaces are installed elsewhere.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
    from prioc_ros.planning import Posture, plan, plan_many, replan, solve_postures
    from prioc_ros.problem import (
        Attach,
        BasePose,
        Blocker,
        Contact,
        Displacement,
        Event,
        FrameLimits,
        JointOverride,
        Limits,
        Mesh,
        Objective,
        Obstacle,
        Phase,
        Plan,
        Points,
        Problem,
        TaskResult,
        Trajectory,
        Violation,
        check_plan,
        legs_of,
        load_plan,
        load_problem,
        save_plan,
        save_problem,
    )
    from prioc_ros.robot import Mount, Payload, Robot, ToolFrame, load_robot, robot_from_urdf
    from prioc_ros.tasks import (
        AnyOfTask,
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
else:
    # The quickest to import come first.
    _HOMES = ("errors", "robot", "tasks", "problem", "planning")

    def __getattr__(name: str) -> object:
        """Names load on first use, so that a command starts at once and refuses a file without the solvers."""
        if name in __all__:
            import_module(f"{__name__}.installation").refuse_mixed_install()
            for home in _HOMES:
                module = import_module(f"{__name__}.{home}")
                if name in getattr(module, "__all__", vars(module)):
                    return globals().setdefault(name, getattr(module, name))
        elif name in _HOMES:
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "AnyOfTask",
    "Attach",
    "AxisTask",
    "BasePose",
    "Blocker",
    "Box",
    "Capsule",
    "Cone",
    "Contact",
    "Cylinder",
    "Displacement",
    "Event",
    "FrameLimits",
    "InputError",
    "JointOverride",
    "Limits",
    "Measure",
    "Mesh",
    "Mount",
    "NoSafeMotionError",
    "Objective",
    "Obstacle",
    "OrientationTask",
    "PathTask",
    "Payload",
    "Phase",
    "Plan",
    "Plane",
    "Points",
    "PoseTask",
    "PositionTask",
    "Posture",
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
    "check_plan",
    "legs_of",
    "load_plan",
    "load_problem",
    "load_robot",
    "plan",
    "plan_many",
    "replan",
    "robot_from_urdf",
    "save_plan",
    "save_problem",
    "solve_postures",
]
