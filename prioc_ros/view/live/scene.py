"""The 3D part of the page: the goals and obstacles with their handles, round the robot and its plan."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from viser import SceneClickEvent, ViserServer

from prioc_ros.arrays import Array
from prioc_ros.problem import Obstacle, Points
from prioc_ros.robot import Robot
from prioc_ros.tasks import Task
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.view.balls import avoided_points
from prioc_ros.view.camera import upward
from prioc_ros.view.goals import transformed
from prioc_ros.view.live.arrows import Arrows, Drag
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.editor import Editor
from prioc_ros.view.live.handles import Handle, cloud_of, handle_of
from prioc_ros.view.live.item_drawing import draw_cloud, draw_item, draw_outline
from prioc_ros.view.live.items import Item
from prioc_ros.view.live.parts import part_of
from prioc_ros.view.live.picking import Surfaces, picked
from prioc_ros.view.live.plan_drawing import PlanDrawing
from prioc_ros.view.live.replanner import Outcome
from prioc_ros.view.live.stage import Stage, place, placement_from, placement_of
from prioc_ros.view.live.wording import label
from prioc_ros.view.palette import task_color
from prioc_ros.view.solids import obstacle_path

# The length of a handle's arrows, as a share of the scene's size.
_HANDLE_SIZE = 0.11


@dataclass(eq=False)
class _Drawn:
    """An item in the scene. ``node`` is the frame that it is given in, which may be an object's, its ``carrier``."""

    node: Any
    arrows: Arrows
    label: Any
    handle: Handle
    carrier: int | None = None
    surfaces: Surfaces = field(default_factory=Surfaces)
    look: tuple[Item, int | None] | None = None
    outline: tuple[Item, int | None] | None = None
    cloud: Points | None = None


class Scene:
    """Calls ``on_drag(drag)`` and ``on_click(origin, direction)`` through ``later``."""

    def __init__(
        self,
        server: ViserServer,
        draft: Draft,
        later: Callable[..., None],
        on_drag: Callable[[Drag], None],
        on_click: Callable[[Array, Array], None],
    ) -> None:
        self._server, self._draft, self._later, self._on_drag = server, draft, later, on_drag
        self._drawn: dict[int, _Drawn] = {}
        self._plan: PlanDrawing | None = None
        start, self._up = draft.original.start_state.position, upward(draft.original.robot)
        kinematics = draft.original.robot.kinematics(start)
        handles = filter(None, (handle_of(part_of(item, None), draft.setting, start) for item in draft.items.values()))
        places = [transformed(kinematics.placement(one.frame)[0], one.position[None]) for one in handles]
        places += [obstacle_path(one) for one in draft.obstacles if one.motion or cloud_of(one)]
        self._stage = Stage(server, draft.original, places)
        self.size = self._stage.size

        async def clicked(event: SceneClickEvent) -> None:
            later(on_click, np.array(event.ray_origin), np.array(event.ray_direction))

        register: Callable[..., Any] = server.scene.on_click()
        register(clicked)

    def item_on(self, origin: Array, direction: Array, selected: int) -> int:
        """What a click along this ray selects."""
        items = {at: (one.surfaces, placement_of(one.node) @ one.arrows.placement) for at, one in self._drawn.items()}
        return picked(items, origin, direction, selected)

    def show_moment(self, time: float, posture: Array, held: int | None = None) -> None:
        """The frame of the item that is ``held`` stays, or it would slip from under the pointer."""
        with self._server.atomic():
            self._stage.show(posture)
            if self._plan is not None:
                self._plan.show_moment(time, posture)
            for index, drawn in self._drawn.items():
                if index != held:
                    place(drawn.node, self._frame_at(index, time, posture))

    def show_draft(self, editor: Editor, shown: Outcome, held: int | None) -> None:
        """Of tasks that lie too close to tell apart, only the selected or else the highest has arrows and a label."""
        self._draft = draft = editor.draft
        if shown.playback is not None and (
            self._plan is None or self._plan.playback.trajectory is not shown.playback.trajectory
        ):
            self._plan = PlanDrawing(self._server.scene, shown.draft, shown.playback, self.size, self._plan)
        ends = self._ends(shown)
        taken: list[Array] = []
        for index in dict.fromkeys([editor.selected, *draft.order, *draft.items, *self._drawn]):
            time, posture = ends.get(index, (0.0, draft.original.start_state.position))
            handle = handle_of(editor.held(index), draft.setting, posture) if index in draft.items else None
            if handle is None:
                if self._drawn.pop(index, None):
                    self._server.scene.remove_by_name(f"/items/{index}")
                continue
            if not handle.slides and shown.playback is not None:
                handle = _at_its_frame(handle, editor.held(index), shown.playback.stage_at(time).robot, posture)
            drawn, level = self._update(index, editor, handle, shown, index == held), draft.level_of(index)
            point = transformed(self._frame_at(index, time, posture), handle.position)
            crowded = any(np.linalg.norm(point - other) < _HANDLE_SIZE * self.size for other in taken)
            # In a job, the goals that travel with the tool or the object would cover each other on the way.
            crowded |= bool(draft.lists["events"]) and handle.frame.joint >= 0
            crowded |= self._plan is not None and drawn.carrier in self._plan.objects
            is_shown = index == editor.selected or (level is not None and not crowded)
            taken += [point] * is_shown
            if index != held:
                drawn.arrows.offer(is_shown and handle.slides, index == editor.selected and handle.turns)
            if level is not None and isinstance(item := draft.items[index], Task):
                drawn.label.text, drawn.label.visible = label(item, level), is_shown
                drawn.label.position = -0.035 * self.size * self._up @ handle.rotation

    def _ends(self, shown: Outcome) -> dict[int, tuple[float, Array]]:
        """The last time at which each task counts in the plan, and the posture then."""
        if (playback := shown.playback) is None:
            return {}
        times = [task.window_in(playback.trajectory.duration)[1] for task in playback.tasks]
        postures = playback.trajectory.sample(times).position
        return dict(zip(shown.draft.order, zip(times, postures, strict=True), strict=True))

    def _frame_at(self, index: int, time: float, posture: Array) -> Array:
        drawn, item = self._drawn[index], self._draft.items[index]
        if self._plan is not None and drawn.carrier in self._plan.objects:
            return self._plan.object_at(drawn.carrier, time, posture)
        placement = self._draft.original.robot.kinematics(posture).placement(drawn.handle.frame)[0].copy()
        if isinstance(item, Obstacle):
            placement[:3, 3] += item.offsets_at(time)[0]
        return placement

    def _update(self, index: int, editor: Editor, handle: Handle, shown: Outcome, is_held: bool) -> _Drawn:
        """Only what has changed is sent. What is held just follows its handle."""
        scene, draft, path, color = self._server.scene, self._draft, f"/items/{index}", task_color(index)
        drawn = self._drawn[index] = self._drawn.get(index) or self._add(index, handle)
        item, own, drawn.handle = draft.items[index], editor.held(index), handle
        objects = dict(zip(draft.names("obstacles"), draft.indices("obstacles"), strict=True))
        drawn.carrier = objects.get(getattr(own, "relative_to", ""))
        if not _is_same(drawn.outline, outline := (item, editor.choices.get(index))):
            drawn.outline = outline
            draw_outline(scene, f"{path}/outline", *outline, draft.setting, color, self.size)
        if is_held:
            return drawn
        drawn.arrows.put(placement_from(handle.position, handle.rotation))
        if isinstance(item, Obstacle) and (cloud := cloud_of(item)):
            # It loses its points on the robot once it has been planned with.
            if shown.problem is not None and shown.draft.items.get(index) is item:
                cloud = avoided_points(shown.problem, item)
            if drawn.cloud != cloud:
                drawn.cloud, drawn.look = cloud, None
                drawn.surfaces = draw_cloud(scene, f"{path}/handle", cloud, handle, self._up)
        elif not _is_same(drawn.look, look := (item, editor.part(index))):
            drawn.cloud, drawn.look = None, look
            drawn.surfaces = draw_item(scene, f"{path}/handle", own, handle, color, self.size)
        return drawn

    def _add(self, index: int, handle: Handle) -> _Drawn:
        path, scene = f"/items/{index}/handle", self._server.scene
        node = scene.add_frame(f"/items/{index}", show_axes=False)
        arrows = Arrows(self._server, path, index, _HANDLE_SIZE * self.size, self._later, self._on_drag)
        text = scene.add_label(f"{path}/label", "", anchor="top-center", font_screen_scale=1.1, visible=False)
        return _Drawn(node, arrows, text, handle)


def _at_its_frame(handle: Handle, task: Item, robot: Robot, posture: Array) -> Handle:
    """For a goal that has no place. This ``robot`` has the objects where the plan has taken them."""
    if isinstance(task, FrameTask) and all(name in robot.tree.frames for name in task.named_frames):
        return replace(handle, position=task.origin_measure(robot).value(robot.kinematics(posture))[0])
    return handle


def _is_same(old: tuple[Item, int | None] | None, new: tuple[Item, int | None]) -> bool:
    return old is not None and old[0] is new[0] and old[1] == new[1]
