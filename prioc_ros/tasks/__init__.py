"""The kinds of task, one a file. What a task measures serves planner and controller; its goal only the planner."""

from prioc_ros.tasks.any_of import AnyOfTask
from prioc_ros.tasks.axis import AxisTask
from prioc_ros.tasks.measure import Measure
from prioc_ros.tasks.orientation import OrientationTask, Quaternion
from prioc_ros.tasks.path import PathTask, Waypoint
from prioc_ros.tasks.pose import PoseTask
from prioc_ros.tasks.position import PositionTask
from prioc_ros.tasks.posture import PostureTask
from prioc_ros.tasks.region import RegionTask
from prioc_ros.tasks.shapes import Box, Capsule, Cone, Cylinder, Plane, Shape, Sphere
from prioc_ros.tasks.task import Task, level_of_each, measures_by_level, task_from_mapping
from prioc_ros.tasks.term import Term
from prioc_ros.tasks.vectors import FramePosition

__all__ = [
    "AnyOfTask",
    "AxisTask",
    "Box",
    "Capsule",
    "Cone",
    "Cylinder",
    "FramePosition",
    "Measure",
    "OrientationTask",
    "PathTask",
    "Plane",
    "PoseTask",
    "PositionTask",
    "PostureTask",
    "Quaternion",
    "RegionTask",
    "Shape",
    "Sphere",
    "Task",
    "Term",
    "Waypoint",
    "level_of_each",
    "measures_by_level",
    "task_from_mapping",
]
