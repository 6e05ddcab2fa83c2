"""The 3D part of the page: the robot, the goals and obstacles with their handles, and the plan's paths."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pinocchio as pin
from viser import ClientHandle, SceneClickEvent, TransformControlsEvent, TransformControlsHandle, ViserServer

from prioc_ros.arrays import Array
from prioc_ros.problem import Obstacle, Points, Problem, Trajectory
from prioc_ros.problem.playback import Playback
from prioc_ros.robot import Frame
from prioc_ros.tasks import Task
from prioc_ros.view.balls import avoided_points
from prioc_ros.view.camera import upward, view_axes
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.handles import Handle, Item, cloud_of, handle_of, z_along
from prioc_ros.view.live.item_drawing import draw_cloud, draw_item, draw_line
from prioc_ros.view.live.picking import Surfaces, picked
from prioc_ros.view.live.wording import label
from prioc_ros.view.markers import task_markers
from prioc_ros.view.palette import FAINT, task_color
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import PATH_COLOR, Solid, obstacle_path, robot_solids

_MISS_COLOR = "#d7301f"
_PATH_SAMPLES = 80
# The length of a handle's arrows, as a share of the scene's size.
_HANDLE_SIZE = 0.11


class Scene:
    """Calls ``on_drag(index, position, rotation, ended, client)`` and ``on_click(origin, direction)``.

    Both come from viser's thread.
    """

    def __init__(
        self,
        server: ViserServer,
        draft: Draft,
        on_drag: Callable[[int, Array, Array, bool, ClientHandle | None], None],
        on_click: Callable[[Array, Array], None],
    ) -> None:
        self._server, self._problem = server, draft.original
        self._on_drag = on_drag
        self._surfaces: dict[int, Surfaces] = {}
        self._drawn: dict[int, Item] = {}
        self._clouds: dict[int, Points] = {}
        obstacles = {index: item for index, item in enumerate(draft.items) if isinstance(item, Obstacle)}
        self._motions = {
            f"/items/{index}": obstacle.offsets_at for index, obstacle in obstacles.items() if obstacle.motion
        }
        robot, start = self._problem.robot, self._problem.start_state.position
        found = {index: handle_of(item, self._problem, start) for index, item in enumerate(draft.items)}
        self.handles = {index: handle for index, handle in found.items() if handle is not None}
        solids = robot_solids(robot, hulls=False)
        bodies = (Frame(solid.frame.joint, np.eye(4), solid.frame.moved_by) for solid in solids)
        self._frames = {f"/robot/{body.joint + 1}": body for body in bodies}
        self._frames |= {f"/items/{index}": handle.frame for index, handle in self.handles.items()}
        self._nodes = {path: server.scene.add_frame(path, show_axes=False) for path in self._frames}
        self._size = self._set_stage(self._draw_robot(solids), draft.obstacles)
        self._controls = {index: self._draw_handle(draft, index, handle) for index, handle in self.handles.items()}
        self._labels = {index: self._draw_label(index) for index in self.handles if draft.level_of(index) is not None}
        self.show_moment(0.0, start)

        async def clicked(event: SceneClickEvent) -> None:
            on_click(np.array(event.ray_origin), np.array(event.ray_direction))

        register: Callable[..., Any] = server.scene.on_click()
        register(clicked)

    def item_on(self, origin: Array, direction: Array, selected: int) -> int:
        """What a click along this ray selects."""
        items = {
            index: (surfaces, _placement(self._nodes[f"/items/{index}"]) @ _placement(self._controls[index]))
            for index, surfaces in self._surfaces.items()
        }
        return picked(items, origin, direction, selected)

    def show_moment(self, time: float, posture: Array, held: int | None = None) -> None:
        """The frame of the item that is ``held`` stays, or it would slip from under the pointer."""
        kinematics = self._problem.robot.kinematics(posture)
        with self._server.atomic():
            for path, frame in self._frames.items():
                if path != f"/items/{held}":
                    placement = kinematics.placement(frame)[0]
                    offset = self._motions[path](time)[0] if path in self._motions else 0.0
                    _place(self._nodes[path], placement[:3, 3] + offset, placement[:3, :3])

    def show_draft(self, draft: Draft, trajectory: Trajectory | None, selected: int, held: int | None) -> None:
        """Of tasks that lie too close to tell apart, only the selected or else the highest has arrows and a label."""
        taken: list[Array] = []
        for index in filter(self._controls.__contains__, dict.fromkeys([selected, *draft.order, *self._controls])):
            control, item, level = self._controls[index], draft.items[index], draft.level_of(index)
            posture = self._problem.start_state.position
            if trajectory is not None and isinstance(item, Task):
                posture = trajectory.sample(item.window_in(trajectory.duration)[1]).position
            handle = self.handles[index] = handle_of(item, self._problem, posture) or self.handles[index]
            if index != held:
                _place(control, handle.position, handle.rotation)
            self._redraw(index, item, handle)
            place = self._problem.robot.kinematics(posture).placement(handle.frame)[0] @ np.append(handle.position, 1.0)
            crowded = any(np.linalg.norm(place - other) < _HANDLE_SIZE * self._size for other in taken)
            shown = index == selected or (level is not None and not crowded)
            taken += [place] * shown
            control.disable_axes = control.disable_sliders = not (shown and handle.slides)
            control.disable_rotations = not (index == selected and handle.turns)
            if level is not None and isinstance(item, Task):
                self._labels[index].text = label(item, level)
                self._labels[index].visible = shown

    def show_paths(self, draft: Draft, problem: Problem, trajectory: Trajectory) -> None:
        """Each frame's path, and a line to its goal where it is furthest from it while the task counts."""
        edges = [time for task in problem.tasks for time in task.window_in(trajectory.duration)]
        times = np.union1d(np.linspace(0.0, trajectory.duration, _PATH_SAMPLES), edges)
        kinematics = problem.robot.kinematics(positions := trajectory.sample(times).position)
        for marker in reversed(task_markers(Playback.of(problem, trajectory), times, positions)):  # the highest on top
            index, task = draft.order[marker.index], problem.tasks[marker.index]
            draw_line(self._server.scene, f"/paths/{index}", marker.points, task_color(index), 2.5)
            if marker.goals is not None:
                first, last = task.window_in(trajectory.duration)
                gaps = np.linalg.norm(marker.goals - marker.points, axis=1)
                row = int(np.argmax(np.where((times >= first) & (times <= last), gaps, -1.0)))
                miss = np.array([marker.points[row], marker.goals[row]])
                draw_line(self._server.scene, f"/misses/{index}", miss, _MISS_COLOR, 3.0)
                if getattr(task, "free", ()):
                    handle = self.handles[index]
                    anchor = (kinematics.placement(handle.frame)[row] @ np.append(handle.position, 1.0))[:3]
                    draw_line(self._server.scene, f"/free/{index}", np.array([anchor, miss[1]]), FAINT, 1.0)

    def show_avoided_points(self, draft: Draft, problem: Problem) -> None:
        """A cloud loses its points on the robot once it has been planned with."""
        for index, item in enumerate(draft.items):
            if isinstance(item, Obstacle) and cloud_of(item) and item is self._drawn.get(index):
                self._draw_cloud(index, avoided_points(problem, item), self.handles[index])

    def _redraw(self, index: int, item: Item, handle: Handle) -> None:
        """What does not just follow the handle: a motion is not turned, and a cloud's file may hold a new scan."""
        if self._drawn.get(index) is item:
            return
        self._drawn[index], scene = item, self._server.scene
        if isinstance(item, Obstacle) and len(item.motion) > 1:
            draw_line(scene, f"/motions/{index}", obstacle_path(item), PATH_COLOR, 2.0)
        if cloud := cloud_of(item):
            self._draw_cloud(index, cloud, handle)

    def _draw_cloud(self, index: int, cloud: Points, handle: Handle) -> None:
        """Only if it has changed, since it is much to send."""
        if self._clouds.get(index) != cloud:
            self._clouds[index], path, up = cloud, f"/items/{index}/handle", upward(self._problem.robot)
            self._surfaces[index] = draw_cloud(self._server.scene, path, cloud, handle, up)

    def _draw_robot(self, solids: list[Solid]) -> Array:
        """Returns points of the robot at its start."""
        kinematics = self._problem.robot.kinematics(self._problem.start_state.position)
        points = []
        for number, solid in enumerate(solids):
            self._server.scene.add_mesh_simple(
                f"/robot/{solid.frame.joint + 1}/{number}",
                world_points(solid, solid.frame.placement),
                solid.triangles,
                color=(255 * solid.color).astype(np.uint8),
                flat_shading=True,
                side="double",
            )
            points.append(world_points(solid, kinematics.placement(solid.frame)[0]))
        return np.concatenate(points)

    def _set_stage(self, body: Array, obstacles: list[Obstacle]) -> float:
        """Place the floor and the camera. Returns the size of the robot with the goals near it."""
        kinematics = self._problem.robot.kinematics(self._problem.start_state.position)
        places = [kinematics.placement(one.frame)[0] @ np.append(one.position, 1.0) for one in self.handles.values()]
        paths = [obstacle_path(one) for one in obstacles if one.motion or cloud_of(one)]
        shown = np.concatenate([body, np.reshape(places, (-1, 4))[:, :3], *paths])
        shown = shown[np.linalg.norm(shown - body.mean(axis=0), axis=1) <= 2 * np.linalg.norm(np.ptp(body, axis=0))]
        middle, size = (shown.max(axis=0) + shown.min(axis=0)) / 2, float(np.linalg.norm(np.ptp(shown, axis=0)))
        up, cell = upward(self._problem.robot), 10.0 ** round(float(np.log10(size / 10)))
        scene, camera = self._server.scene, self._server.initial_camera
        scene.set_up_direction(up)
        # Plain lights draw several times faster than shadows and reflections where there is no GPU.
        scene.configure_environment_map(None)
        scene.configure_default_lights(False, cast_shadow=False)
        away, right = view_axes(shown, self._problem.robot)[[2, 0]]
        scene.add_light_hemisphere("/sky", ground_color=(120, 126, 138), intensity=1.7, position=tuple(up))
        scene.add_light_directional("/sun", intensity=1.6, position=tuple(up - away - 0.6 * right))
        lines: dict[str, Any] = {"cell_color": (226, 230, 235), "section_color": (204, 210, 218), "shadow_opacity": 0}
        floor = scene.add_grid("/floor", 4 * size, 4 * size, cell_size=cell, section_size=5 * cell, **lines)
        _place(floor, (shown @ up).min() * up, z_along(up))
        camera.fov, camera.up, camera.look_at = 0.6, up, middle
        camera.position = middle - 1.8 * size * away
        return size

    def _draw_handle(self, draft: Draft, index: int, handle: Handle) -> TransformControlsHandle:
        async def dragged(event: TransformControlsEvent) -> None:
            placement = _placement(event.target)
            self._on_drag(index, placement[:3, 3], placement[:3, :3], event.phase == "end", event.client)

        path, scene = f"/items/{index}/handle", self._server.scene
        control = scene.add_transform_controls(path, _HANDLE_SIZE * self._size, depth_test=False, line_width=3.0)
        control.on_update(dragged)
        if not cloud_of(item := draft.items[index]):
            self._surfaces[index] = draw_item(scene, path, item, handle, task_color(index), self._size)
        return control

    def _draw_label(self, index: int) -> Any:
        below = -0.035 * self._size * upward(self._problem.robot) @ self.handles[index].rotation
        path = f"/items/{index}/handle/label"
        return self._server.scene.add_label(path, "", position=below, anchor="top-center", font_screen_scale=1.1)


def _placement(node: Any) -> Array:
    rotation = pin.Quaternion(*map(float, node.wxyz)).normalized()
    return np.array(pin.SE3(rotation, np.array(node.position, dtype=float)).homogeneous)


def _place(node: Any, position: Array, rotation: Array) -> None:
    node.position, node.wxyz = position, np.roll(pin.Quaternion(np.array(rotation)).coeffs(), 1)
