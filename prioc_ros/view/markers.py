"""Where each task's point and goal are in the scene."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Problem
from prioc_ros.robot import Kinematics
from prioc_ros.tasks import PathTask, PoseTask, PositionTask, Task
from prioc_ros.tasks.frame_task import CENTER_OF_MASS, FrameTask, counted_axes


@dataclass(frozen=True, eq=False)
class Marker:
    """For the task with this ``index``, one row a posture, in the root link's frame. A goal need not be a point."""

    index: int
    points: Array
    goals: Array | None


def task_markers(problem: Problem, times: Array, kinematics: Kinematics) -> list[Marker]:
    """A marker for each task that is on a frame."""
    robot, markers = problem.robot, []
    for index, task in enumerate(problem.tasks):
        if isinstance(task, FrameTask):
            if task.frame == CENTER_OF_MASS and CENTER_OF_MASS not in robot.frame_names:
                points = kinematics.center_of_mass()[0]
            else:
                points = kinematics.placement(task.own_frame(robot))[:, :3, 3]
            markers.append(Marker(index, points, _goals(problem, task, times, kinematics, points)))
    return markers


def _goals(problem: Problem, task: Task, times: Array, kinematics: Kinematics, points: Array) -> Array | None:
    """Along a free axis, the goal is wherever the point is."""
    if not isinstance(task, PositionTask | PoseTask | PathTask):
        return None
    term = task.terms(problem.robot, problem.start_state.position)[0].at(times)
    axes = kinematics.placement(task.reference(problem.robot))[:, :3, counted_axes(task.free)]
    return points + np.einsum("bij,bj->bi", axes, term.target - term.measure.value(kinematics))
