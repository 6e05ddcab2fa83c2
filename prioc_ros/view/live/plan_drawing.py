"""A plan in the scene: the paths, the misses, and the objects where the robot has them."""

from typing import Any

import numpy as np
from viser import SceneApi

from prioc_ros.arrays import Array
from prioc_ros.problem.playback import Playback
from prioc_ros.tasks import PathTask
from prioc_ros.view.goals import transformed
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.item_drawing import draw_carried, draw_line, rgb
from prioc_ros.view.live.stage import place
from prioc_ros.view.markers import Marker, task_markers
from prioc_ros.view.palette import FAINT, task_color
from prioc_ros.view.solids import PATH_COLOR
from prioc_ros.view.stance import FORCE_COLOR, MASS_COLOR, SUPPORT_COLOR, Stance, stance_at

_MISS_COLOR = "#d7301f"
_PATH_SAMPLES = 80


class PlanDrawing:
    """The plan for a ``draft``. It takes the place of an ``earlier`` drawing."""

    def __init__(self, scene: SceneApi, draft: Draft, playback: Playback, size: float, earlier: "PlanDrawing | None"):
        self.playback, self._scene, self._draft = playback, scene, draft
        self._size, self._moment = size, -1.0
        self._nodes: dict[str, Any] = {}
        duration, robot = playback.trajectory.duration, playback.problem.robot
        edges = [time for task in playback.tasks for time in (*task.window_in(duration), playback.pursuit(task)[0])]
        times = np.union1d(np.linspace(0.0, duration, _PATH_SAMPLES * (1 + len(playback.events) // 2)), edges)
        positions = playback.trajectory.sample(times).position
        for marker in reversed(task_markers(playback, times, positions)):  # the highest on top
            self._draw_task(marker, times)
        if robot.has_wheels:
            self._line("/track", playback.placements(robot.mounted_link, times, positions)[:, :3, 3], PATH_COLOR, 2.5)
        indices = draft.indices("obstacles")
        self.objects = {indices[at]: at for at in playback.carried if any(stage.begin for stage in playback.stages)}
        """By an object's index in the draft, that among the obstacles."""
        for index, at in self.objects.items():
            path, item = f"/carried/{index}", playback.problem.obstacles[at]
            is_kept = earlier is not None and path in earlier._nodes and earlier._draft.items[index] is item
            self._nodes[path] = earlier._nodes[path] if earlier and is_kept else draw_carried(scene, path, item, size)
        for path in earlier._nodes.keys() - self._nodes.keys() if earlier else ():
            scene.remove_by_name(path)

    def object_at(self, index: int, time: float, posture: Array) -> Array:
        return self.playback.obstacle_placements(self.objects[index], np.array([time]), posture[None])[0]

    def show_moment(self, time: float, posture: Array) -> None:
        for index in self.objects:
            place(self._nodes[f"/carried/{index}"], self.object_at(index, time, posture))
        if time != self._moment and (stance := stance_at(self.playback, time, posture)):
            self._moment = time
            self._draw_stance(stance)

    def _draw_stance(self, stance: Stance) -> None:
        """The centre of mass lies inside the robot, so it is a label, which shows through."""
        scene, size = self._scene, self._size
        draw_line(scene, "/stance/plumb", np.array([stance.center, stance.below]), MASS_COLOR, 3.0)
        draw_line(scene, "/stance/support", stance.support, SUPPORT_COLOR, 5.0)
        head: dict[str, Any] = {"head_radius": 0.014 * size, "head_length": 0.03 * size}
        scene.add_arrows("/stance/forces", stance.forces, rgb(FORCE_COLOR), shaft_radius=0.005 * size, **head)
        scene.add_icosphere("/stance/below", 0.012 * size, rgb(MASS_COLOR), subdivisions=2, position=stance.below)
        scene.add_label("/stance/center", "⊕", position=stance.center, anchor="center-center", font_screen_scale=1.3)

    def _draw_task(self, marker: Marker, times: Array) -> None:
        """Its frame's path, and a line to its goal where it is furthest from it while the task counts."""
        index, task = self._draft.order[marker.index], self.playback.tasks[marker.index]
        first, last = self.playback.pursuit(task)
        self._line(f"/paths/{index}", marker.points[(times >= first) & (times <= last)], task_color(index), 2.5)
        if marker.goals is None or marker.shape.points is None:
            return
        first, last = task.window_in(self.playback.trajectory.duration)
        gaps = np.linalg.norm(marker.goals - marker.points, axis=1)
        row = int(np.argmax(np.where((times >= first) & (times <= last), gaps, -1.0)))
        self._line(f"/misses/{index}", np.array([marker.points[row], marker.goals[row]]), _MISS_COLOR, 3.0)
        if getattr(task, "free", ()) and not isinstance(task, PathTask):
            anchor = transformed(marker.references[row], marker.shape.points[-1])
            self._line(f"/free/{index}", np.array([anchor, marker.goals[row]]), FAINT, 1.0)

    def _line(self, path: str, points: Array, color: str, pixels: float) -> None:
        if len(points) > 1:
            self._nodes[path] = draw_line(self._scene, path, points, color, pixels)
