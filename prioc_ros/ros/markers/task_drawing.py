"""One task in the scene: its goal, its frame's path, its miss and its label."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem.playback import Playback, Stage
from prioc_ros.robot import Kinematics
from prioc_ros.ros.markers.goals import rotation_of
from prioc_ros.ros.markers.scene import Color, Scene, faded, placed, z_along
from prioc_ros.tasks import AxisTask, PathTask, PoseTask, PositionTask, PostureTask, RegionTask
from prioc_ros.tasks.directions import AXES
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.instants import is_event
from prioc_ros.view.goals import goal_of
from prioc_ros.view.markers import points_of
from prioc_ros.view.palette import shortened

MISS_COLOR = (1.0, 0.42, 0.4, 1.0)
_AXIS_COLORS = ((0.95, 0.25, 0.25, 1.0), (0.3, 0.85, 0.3, 1.0), (0.3, 0.45, 1.0, 1.0))
_SAMPLES = 101
_UP = np.array([0.0, 0.0, 1.0])


class TaskDrawing:
    """A task that is not ``from_start``, with the ``keys`` of its chosen goal, at the moment of its largest error.

    ``anchor`` is where its goal appears, and ``reference`` the placement of the frame that the goal is given in.
    """

    def __init__(self, scene: Scene, playback: Playback, index: int, keys: Mapping[str, Any], color: Color):
        self._scene, self._playback, self._trajectory, self._color = scene, playback, playback.trajectory, color
        self.keys, self._task, self._asked = keys, playback.tasks[index], playback.problem.tasks[index]
        self._time = self._worst_time()
        self._robot = playback.stage_at(self._time).robot
        self._kinematics = self._robot.kinematics(self._trajectory.sample(self._time).position)
        self.reference = np.eye(4)
        self.anchor: Array = np.zeros(3)
        self._attained: Array = np.zeros(3)
        self._miss: Array = np.zeros(3)
        if isinstance(self._task, FrameTask):
            self._draw_frame_task(self._task)
        elif isinstance(self._task, PostureTask):
            self._draw_posture(self._task)

    def label(self, level: int, result: Any) -> None:
        """Name the goal, with its level counted from 1, and draw the miss of a TaskResult."""
        scene, task = self._scene, self._task
        # Above the handle, where neither it nor the robot hides them.
        place = self.anchor + 5.5 * scene.unit * _UP
        if not result.reached:
            sizes = []
            if result.error > task.tolerance:
                sizes.append(f"{result.error * 1e3:.1f} mm")
                scene.line("misses", [self._attained, self._attained + self._miss], MISS_COLOR, 1.3)
            if result.angle_error > task.angle_tolerance:
                sizes.append(f"{math.degrees(result.angle_error):.1f} deg")
            scene.label("misses", place, f"missed by {', '.join(sizes)}", MISS_COLOR)
        text = f"{level}: {shortened(task.name)}" + (f"[{result.choice}]" if result.choice >= 0 else "")
        if any(map(is_event, instants := self._asked.instants)):
            first, last = (shortened(one) if isinstance(one, str) else f"{one:g} s" for one in instants)
            text += f" at {first}" if first == last else f", {first} to {last}"
        elif task.window is not None:
            window = task.window_in(self._trajectory.duration)
            text += f" at {window[0]:g} s" if window[0] == window[1] else f", {window[0]:g} to {window[1]:g} s"
        scene.label("labels", place, text, self._color)

    def _worst_time(self) -> float:
        first, last = self._task.window_in(self._trajectory.duration)
        times = np.linspace(first, last, _SAMPLES if last > first else 1)

        def excess_in(stage: Stage, at: Array, kinematics: Kinematics) -> Array:
            terms = self._task.terms(stage.robot, self._trajectory.positions[0])
            return np.max([term.at(at).error(kinematics) / term.tolerance for term in terms], axis=0)

        excess = self._playback.along(times, self._trajectory.sample(times).position, excess_in)
        return float(times[excess.argmax()] if excess.max() > 1 else last)

    def _draw_frame_task(self, task: FrameTask) -> None:
        scene, robot = self._scene, self._robot
        self.reference = self._kinematics.placement(task.reference(robot))[0]
        origin = task.origin_measure(robot)
        point = origin.value(self._kinematics)[0]
        self.anchor = self._attained = self._in_root(point)
        first, last = np.minimum(self._playback.pursuit(task), self._trajectory.duration)
        times = np.linspace(first, last, max(_SAMPLES, min(len(self._trajectory.times), 1000)))
        path = self._playback.along(times, self._trajectory.sample(times).position, partial(points_of, task))
        scene.line("paths", path, self._color, 0.7)
        scene.ball("paths", self._attained, 0.35 * scene.unit, self._color)
        if isinstance(task, PositionTask | PoseTask):
            self._draw_point(np.array(task.position), point, task.free)
        elif isinstance(task, PathTask):
            self._draw_path(task, point)
        elif isinstance(task, RegionTask):
            self._draw_region(task, point)
        elif isinstance(task, AxisTask):
            self._draw_axis(task)
        if (rotation := rotation_of(self.keys)) is not None:
            self._draw_axes("targets", self.anchor, self.reference[:3, :3] @ rotation, 1.0)
            self._draw_axes("paths", self._attained, self._own_axes(task), 0.4)

    def _draw_point(self, goal: Array, point: Array, free: tuple[str, ...]) -> None:
        """Along a free axis, the goal is wherever the point is."""
        scene, loose = self._scene, np.array([axis in free for axis in AXES])
        self.anchor = self._in_root(np.where(loose, point, goal))
        scene.ball("targets", self.anchor, scene.unit, self._color)
        for axis in self.reference[:3, :3].T[loose]:
            scene.line("targets", self.anchor + 8 * scene.unit * np.outer([-1, 1], axis), faded(self._color, 0.6))
        if self._task.within:
            scene.ball("targets", self.anchor, self._task.within, faded(self._color, 0.25))
        self._set_miss(self.anchor - self._attained)

    def _draw_path(self, task: PathTask, point: Array) -> None:
        times, points, _ = task.timed_line()
        loose = np.array([axis in task.free for axis in AXES])
        self._scene.line("targets", self._in_root(np.where(loose, point, points)), faded(self._color, 0.5), 2.5)
        for pose in goal_of(task, self._robot, self._trajectory.positions[0]).axes(1.5 * self._scene.unit):
            for ends, color in zip(pose, _AXIS_COLORS, strict=True):
                self._scene.line("targets", self._in_root(ends), color, 0.6)
        self._draw_point(np.array([np.interp(self._time, times, column) for column in points.T]), point, task.free)

    def _draw_region(self, task: RegionTask, point: Array) -> None:
        shape = getattr(task, task.one_of("inside", "outside"))
        self._scene.shape("targets", shape, self.reference, faded(self._color, 0.25 if task.inside else 0.55))
        self.anchor = self._in_root(shape.placement()[0])
        distance = shape.distance(point[None])
        self._set_miss(self.reference[:3, :3] @ (-distance.value[0] * distance.normal[0]))

    def _draw_axis(self, task: AxisTask) -> None:
        scene, length = self._scene, 7 * self._scene.unit
        if task.look_at is None:
            wanted = self.reference[:3, :3] @ np.array(task.direction)
        else:
            self.anchor = self._in_root(np.array(task.look_at))
            scene.ball("targets", self.anchor, scene.unit, self._color)
            scene.line("targets", [self._attained, self.anchor], faded(self._color, 0.5), 0.4)
            wanted = (self.anchor - self._attained) / max(float(np.linalg.norm(self.anchor - self._attained)), 1e-9)
        for group, direction, weight in (("targets", wanted, 1.5), ("paths", self._own_axes(task) @ task.axis, 0.6)):
            scene.line(group, [self._attained, self._attained + length * direction], self._color, weight, arrow=True)
        if task.within_angle and wanted.any():
            scene.cone("targets", placed(self._attained, z_along(wanted)), task.within_angle, length, self._color)

    def _draw_axes(self, group: str, origin: Array, rotation: Array, weight: float) -> None:
        for axis, color in zip(rotation.T, _AXIS_COLORS, strict=True):
            self._scene.line(group, [origin, origin + 4 * self._scene.unit * axis], color, 1.2 * weight, arrow=True)

    def _draw_posture(self, task: PostureTask) -> None:
        """A halo on each of its joints."""
        places = [self._kinematics.placement(self._robot.frame(name))[0, :3, 3] for name in task.joints]
        for place in places:
            self._scene.ball("targets", place, 3 * self._scene.unit, faded(self._color, 0.3))
        self.anchor = self._attained = max(places, key=lambda place: place[2]) + 2 * self._scene.unit * _UP

    def _set_miss(self, to_goal: Array) -> None:
        """The room that ``within`` gives is no part of the miss."""
        length = float(np.linalg.norm(to_goal))
        self._miss = to_goal * max(0.0, 1 - self._task.within / length) if length else to_goal

    def _own_axes(self, task: FrameTask) -> Array:
        return self._kinematics.placement(task.own_frame(self._robot))[0, :3, :3]

    def _in_root(self, points: Array) -> Array:
        return points @ self.reference[:3, :3].T + self.reference[:3, 3]
