"""Where each task's point and goal are in the scene."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.playback import Playback, Stage
from prioc_ros.robot import Kinematics
from prioc_ros.tasks import PathTask, PoseTask, PositionTask
from prioc_ros.tasks.frame_task import CENTER_OF_MASS, FrameTask, counted_axes
from prioc_ros.view.goals import Goal, goal_of


@dataclass(frozen=True, eq=False)
class Marker:
    """For the task with this ``index``, one row for each time, in the root link's frame.

    Only a task that asks for a position has ``goals``. Its ``shape`` is given in the frame at ``references``.
    """

    index: int
    points: Array
    goals: Array | None
    references: Array
    shape: Goal


def task_markers(playback: Playback, times: Array, positions: Array) -> list[Marker]:
    """A marker for each task that is on a frame."""
    markers, robot, start = [], playback.problem.robot, playback.problem.start_state.position
    for index, task in enumerate(playback.tasks):
        if isinstance(task, FrameTask):
            points, goals = playback.along(times, positions, partial(points_of, task)), None
            if isinstance(task, PositionTask | PoseTask | PathTask):
                goals = points + playback.along(times, positions, partial(_to_goals, task, start))
            references = playback.placements(task.relative_to or robot.root_link, times, positions)
            markers.append(Marker(index, points, goals, references, goal_of(task, robot, start)))
    return markers


def points_of(task: FrameTask, stage: Stage, _: Array, kinematics: Kinematics) -> Array:
    """Where its frame is, for `Playback.along`."""
    if task.frame == CENTER_OF_MASS and CENTER_OF_MASS not in stage.robot.frame_names:
        return kinematics.center_of_mass()[0]
    return kinematics.placement(task.own_frame(stage.robot))[:, :3, 3]


def _to_goals(
    task: PositionTask | PoseTask | PathTask, start: Array, stage: Stage, times: Array, kinematics: Kinematics
) -> Array:
    """Along a free axis, the goal is wherever the point is."""
    term = task.terms(stage.robot, start)[0].at(times)
    axes = kinematics.placement(task.reference(stage.robot))[:, :3, counted_axes(task.free)]
    return np.einsum("bij,bj->bi", axes, term.target - term.measure.value(kinematics))
