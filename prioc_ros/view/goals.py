"""The places and turns that a task asks for, in the frame that its goal is given in."""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import Robot
from prioc_ros.tasks import OrientationTask, PathTask, PoseTask, PositionTask, Task
from prioc_ros.tasks.orientation import rotation_of, turned_from_start

_MOST_POSES = 24
# The axes of waypoints are at least this many times their length apart.
_SPACING = 1.5


class Goal(NamedTuple):
    """One row for a goal, and one for each waypoint of a path. Either part is None if the task does not ask for it."""

    points: Array | None = None
    rotations: Array | None = None

    def axes(self, length: float) -> Array:
        """(poses, 3, 2, 3): the two ends of each axis, for few enough poses to tell apart."""
        if self.points is None or self.rotations is None:
            return np.empty((0, 3, 2, 3))
        room = np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum() / (_SPACING * length)
        rows = np.unique(np.linspace(0, len(self.points) - 1, int(min(room + 2, _MOST_POSES))).round().astype(int))
        origins = np.repeat(self.points[rows, None], 3, axis=1)
        return np.stack([origins, origins + length * self.rotations[rows].transpose(0, 2, 1)], axis=2)


def goal_of(task: Task, robot: Robot, start: Array) -> Goal:
    if not isinstance(task, PositionTask | PoseTask | OrientationTask | PathTask):
        return Goal()
    poses, points, rotations = task.path if isinstance(task, PathTask) else [task], None, None
    if not isinstance(task, OrientationTask):
        offset = task.offset(task.origin_measure(robot.initial), robot.initial, start)
        points = np.array([getattr(pose, "position", None) for pose in poses]) + offset
    turns = [(getattr(pose, "orientation", None), getattr(pose, "rpy", None)) for pose in poses]
    if turns[0] != (None, None):
        rotations = turned_from_start(task, np.array([rotation_of(*turn) for turn in turns]), robot, start)
    return Goal(points, rotations)


def transformed(placement: Array, points: Array) -> Array:
    return points @ placement[:3, :3].T + placement[:3, 3]
