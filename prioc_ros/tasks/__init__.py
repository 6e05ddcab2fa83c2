"""The kinds of task, one a file. What a task measures serves planner and controller; its goal only the planner."""

from prioc_ros.tasks.measure import FramePosition, Measure
from prioc_ros.tasks.position import PositionTask
from prioc_ros.tasks.task import Task, measures_by_level, task_from_mapping
from prioc_ros.tasks.term import Term

__all__ = ["FramePosition", "Measure", "PositionTask", "Task", "Term", "measures_by_level", "task_from_mapping"]
