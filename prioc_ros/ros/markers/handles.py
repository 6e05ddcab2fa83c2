"""RViz's interactive markers: a handle to drag on each target, with a menu."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from interactive_markers import InteractiveMarkerServer, MenuHandler
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl, InteractiveMarkerFeedback, Marker

from prioc_ros.arrays import Array
from prioc_ros.ros.markers.goals import can_shift, can_turn
from prioc_ros.ros.markers.rviz_markers import placement_of, pose_message
from prioc_ros.ros.markers.scene import placed
from prioc_ros.ros.markers.shown_plan import ShownPlan

Control = InteractiveMarkerControl
_HALF = math.sqrt(0.5)
# A control acts along its own x axis.
_AXES = {"x": Quaternion(), "y": Quaternion(z=_HALF, w=_HALF), "z": Quaternion(y=-_HALF, w=_HALF)}


class Handles:
    """``on_drag`` gets a task's index, its handle's placement, and whether the handle was let go."""

    def __init__(self, node: Node, on_drag: Callable[[int, Array, bool], None], menu: Mapping[str, Callable[[], None]]):
        self._server = InteractiveMarkerServer(node, f"{node.get_name()}/handles")
        self._on_drag = on_drag
        self._menu = MenuHandler()
        for title, act in menu.items():
            self._menu.insert(title, callback=lambda _, act=act: act())
        self._names: Sequence[str] = ()
        self._origin: Array = np.eye(4)

    def show(self, plan: ShownPlan, frame: str, origin: Array | None = None) -> None:
        """``origin`` places the plan's scene in ``frame``."""
        self._origin = np.eye(4) if origin is None else origin
        names = [drawing.keys["name"] for drawing in plan.drawings]
        for name in set(self._names) - set(names):
            self._server.erase(name)
        self._names = names
        for name, drawing in zip(names, plan.drawings, strict=True):
            pose = pose_message(self._origin @ placed(drawing.anchor, drawing.reference[:3, :3]))
            handle = InteractiveMarker(name=name, pose=pose, scale=4.0 * plan.scene.unit)
            handle.header.frame_id = frame
            handle.controls = _controls(drawing.keys, plan.scene.unit)
            self._server.insert(handle, feedback_callback=self._on_feedback)
            self._menu.apply(self._server, name)
        self._server.applyChanges()

    def _on_feedback(self, feedback: Any) -> None:
        moves = (InteractiveMarkerFeedback.POSE_UPDATE, InteractiveMarkerFeedback.MOUSE_UP)
        if feedback.event_type in moves and feedback.marker_name in self._names:
            placement = np.linalg.inv(self._origin) @ placement_of(feedback.pose)
            if np.isfinite(placement).all():
                released = feedback.event_type == InteractiveMarkerFeedback.MOUSE_UP
                self._on_drag(self._names.index(feedback.marker_name), placement, released)


def _controls(task: Mapping[str, Any], unit: float) -> list[Any]:
    width = 2.5 * unit
    knob = Marker(type=Marker.SPHERE, scale=Vector3(x=width, y=width, z=width))
    knob.color = ColorRGBA(r=1.0, g=1.0, b=1.0, a=0.12)
    controls = [Control(name="knob", interaction_mode=Control.MENU, markers=[knob])]
    if can_shift(task):
        controls[0].interaction_mode, controls[0].orientation_mode = Control.MOVE_PLANE, Control.VIEW_FACING
        controls[0].independent_marker_orientation = True
    for axis, orientation in _AXES.items():
        if can_shift(task) and axis not in task.get("free", ()):
            controls.append(Control(name=f"move_{axis}", interaction_mode=Control.MOVE_AXIS, orientation=orientation))
        if can_turn(task):
            controls.append(Control(name=f"turn_{axis}", interaction_mode=Control.ROTATE_AXIS, orientation=orientation))
    return controls
