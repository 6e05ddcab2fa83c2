"""What the scene shows whatever is edited: the robot, the floor and the light."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin
from viser import ViserServer

from prioc_ros.arrays import Array
from prioc_ros.problem import Problem
from prioc_ros.robot import Frame
from prioc_ros.view.camera import upward, view_axes
from prioc_ros.view.live.handles import z_along
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import robot_solids

# Of the places that the camera is to frame, it leaves out those further than this many times the robot's size.
_FURTHEST, _FURTHEST_DRIVE = 2.0, 10.0


class Stage:
    """``size`` is that of the robot with the ``places`` near it."""

    def __init__(self, server: ViserServer, problem: Problem, places: Sequence[Array]) -> None:
        self._server, self._robot = server, problem.robot.bare
        self._bodies: dict[int, tuple[Frame, Any]] = {}
        body = self._draw_robot(problem.start_state.position)
        shown = np.concatenate([body, *places])
        furthest = (_FURTHEST_DRIVE if self._robot.has_wheels else _FURTHEST) * np.linalg.norm(np.ptp(body, axis=0))
        shown = shown[np.linalg.norm(shown - body.mean(axis=0), axis=1) <= furthest]
        self.size = float(np.linalg.norm(np.ptp(shown, axis=0)))
        self._set_view(shown)

    def show(self, posture: Array) -> None:
        kinematics = self._robot.kinematics(posture)
        for frame, node in self._bodies.values():
            place(node, kinematics.placement(frame)[0])

    def _draw_robot(self, posture: Array) -> Array:
        """Returns points of the robot in this posture."""
        scene, kinematics, points = self._server.scene, self._robot.kinematics(posture), []
        for number, solid in enumerate(robot_solids(self._robot, hulls=False)):
            path = f"/robot/{(joint := solid.frame.joint) + 1}"
            if joint not in self._bodies:
                self._bodies[joint] = (
                    Frame(joint, np.eye(4), solid.frame.moved_by),
                    scene.add_frame(path, show_axes=False),
                )
            look: dict[str, Any] = {
                "color": (255 * solid.color).astype(np.uint8),
                "flat_shading": True,
                "side": "double",
            }
            scene.add_mesh_simple(
                f"{path}/{number}", world_points(solid, solid.frame.placement), solid.triangles, **look
            )
            points.append(world_points(solid, kinematics.placement(solid.frame)[0]))
        self.show(posture)
        return np.concatenate(points)

    def _set_view(self, shown: Array) -> None:
        middle, size = (shown.max(axis=0) + shown.min(axis=0)) / 2, self.size
        up, cell = upward(self._robot), 10.0 ** round(float(np.log10(size / 10)))
        scene, camera = self._server.scene, self._server.initial_camera
        scene.set_up_direction(up)
        # Plain lights draw several times faster than shadows and reflections where there is no GPU.
        scene.configure_environment_map(None)
        scene.configure_default_lights(False, cast_shadow=False)
        away, right = view_axes(shown, self._robot)[[2, 0]]
        scene.add_light_hemisphere("/sky", ground_color=(120, 126, 138), intensity=1.7, position=tuple(up))
        scene.add_light_directional("/sun", intensity=1.6, position=tuple(up - away - 0.6 * right))
        lines: dict[str, Any] = {"cell_color": (226, 230, 235), "section_color": (204, 210, 218), "shadow_opacity": 0}
        floor = scene.add_grid("/floor", 4 * size, 4 * size, cell_size=cell, section_size=5 * cell, **lines)
        place(floor, placement_from((shown @ up).min() * up, z_along(up)))
        camera.fov, camera.up, camera.look_at = 0.6, up, middle
        camera.position = middle - 1.8 * size * away


def placement_from(position: Array, rotation: Array) -> Array:
    return np.array(pin.SE3(np.array(rotation), np.array(position, dtype=float)).homogeneous)


def placement_of(node: Any) -> Array:
    return placement_from(node.position, pin.Quaternion(*map(float, node.wxyz)).normalized().matrix())


def place(node: Any, placement: Array) -> None:
    node.position, node.wxyz = placement[:3, 3], np.roll(pin.Quaternion(np.array(placement[:3, :3])).coeffs(), 1)
