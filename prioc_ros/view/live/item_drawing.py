"""A goal or an obstacle in the scene. It is drawn in the axes of its handle, and so follows a drag with no delay."""

import math
from typing import Any

import numpy as np
import trimesh
from PIL import ImageColor
from viser import SceneApi

from prioc_ros.arrays import Array
from prioc_ros.problem import Mesh, Obstacle, Points, Problem
from prioc_ros.tasks import AnyOfTask, Box, Capsule, Cone, Cylinder, PathTask, Plane, RegionTask, Sphere
from prioc_ros.view.balls import Balls, thinned
from prioc_ros.view.goals import Goal, goal_of
from prioc_ros.view.live.handles import Handle
from prioc_ros.view.live.items import Item
from prioc_ros.view.live.picking import Surfaces
from prioc_ros.view.palette import AXIS_COLORS
from prioc_ros.view.solids import HELD_COLOR, OBSTACLE_COLOR, PATH_COLOR, obstacle_path

_MOST_BALLS = 100_000
_LOWEST, _HIGHEST = (150, 108, 60), (240, 210, 160)


def rgb(color: str) -> tuple[int, int, int]:
    red, green, blue = ImageColor.getrgb(color)[:3]
    return red, green, blue


def draw_item(scene: SceneApi, path: str, item: Item, handle: Handle, color: str, size: float) -> Surfaces:
    """The solid parts, which can be clicked. ``size`` is the robot's, in metres."""
    for part in ("shape", "arrow", "axes"):
        scene.remove_by_name(f"{path}/{part}")
    if isinstance(item, Obstacle):
        tint = HELD_COLOR if item.held_by else OBSTACLE_COLOR
        return Surfaces(shape=_add(scene, f"{path}/shape", _surface(item.shape, size), tint, 0.4))
    shape = None
    if isinstance(item, RegionTask):
        shape = _add(scene, f"{path}/shape", _surface(item.inside or item.outside, size), rgb(color), 0.22)
    elif getattr(item, "direction", None) is not None:
        arrow = np.array([[[0.0, 0.0, 0.0], [0.0, 0.0, 0.2 * size]]])
        head: dict[str, Any] = {"head_radius": 0.014 * size, "head_length": 0.04 * size}
        scene.add_arrows(f"{path}/arrow", arrow, rgb(color), shaft_radius=0.005 * size, **head)
    elif handle.turns:
        scene.add_frame(f"{path}/axes", axes_length=0.08 * size, axes_radius=0.003 * size, origin_radius=0.0)
    radius = (0.008 if shape is not None or not handle.slides else 0.02) * size
    scene.add_icosphere(f"{path}/goal", radius, rgb(color), opacity=0.85)
    return Surfaces(trimesh.creation.icosphere(2, radius), shape)


def draw_outline(
    scene: SceneApi, path: str, item: Item, choice: int | None, problem: Problem, color: str, size: float
) -> None:
    """What does not turn with the handle: a motion, a path, and the alternatives, of which the ``choice`` is bold."""
    lines: list[tuple[Array, str]] = []

    def add(goal: Goal, length: float) -> None:
        if goal.points is not None:
            lines.append((_segments(goal.points), color))
            lines.extend(zip(goal.axes(length).transpose(1, 0, 2, 3), AXIS_COLORS, strict=True))
            if goal.rotations is None:
                crosses = goal.points[:, None, None] + 0.2 * length * np.stack([-np.eye(3), np.eye(3)], axis=1)
                lines.append((crosses.reshape(-1, 2, 3), color))

    def draw(name: str, pixels: float) -> None:
        if sum(len(own) for own, _ in lines):
            colors = np.concatenate([np.broadcast_to(rgb(tint), own.shape) for own, tint in lines]).astype(np.uint8)
            segments = np.concatenate([own for own, _ in lines])
            scene.add_line_segments(name, segments, colors, thickness=pixels, thickness_units="screen")
        else:
            scene.remove_by_name(name)
        lines.clear()

    goals = item.alternatives if isinstance(item, AnyOfTask | PathTask) else ()
    shapes = [goal_of(one, problem.robot, problem.start_state.position) for one in goals]
    for shape in shapes:
        add(shape, 0.025 * size)
    if isinstance(item, Obstacle):
        lines.append((_segments(obstacle_path(item)), PATH_COLOR))
    draw(path, 1.5 if isinstance(item, AnyOfTask) else 2.5)
    if choice is not None and choice < len(shapes):
        add(shapes[choice], 0.06 * size)
    draw(f"{path}_chosen", 5.0)


def draw_carried(scene: SceneApi, path: str, item: Obstacle, size: float) -> Any:
    return _add(scene, path, _surface(item.shape, size), HELD_COLOR, None)


def draw_cloud(scene: SceneApi, path: str, cloud: Points, handle: Handle, up: Array) -> Surfaces:
    """Points get no light, so they are darker the lower they lie."""
    balls = thinned(cloud, _MOST_BALLS)
    heights = balls.centers @ up
    low, high = np.percentile(heights, [1, 99]) if len(heights) else (0.0, 0.0)
    shares = np.interp(heights, [low, high + balls.radius], [0.0, 1.0])[:, None]
    colors = ((1 - shares) * _LOWEST + shares * _HIGHEST).astype(np.uint8)
    centers = handle.in_own_axes(balls.centers)
    # Viser draws a point twice as wide as its size.
    look: dict[str, Any] = {"point_size": balls.radius, "point_shape": "circle", "precision": "float32"}
    scene.add_point_cloud(f"{path}/shape", centers, colors, **look)
    return Surfaces(shape=Balls(centers, balls.radius))


def draw_line(scene: SceneApi, path: str, points: np.ndarray, color: str, pixels: float) -> Any:
    return scene.add_line_segments(path, _segments(points), rgb(color), thickness=pixels, thickness_units="screen")


def _segments(points: Array) -> Array:
    return np.stack([points[:-1], points[1:]], axis=1)


def _add(scene: SceneApi, path: str, surface: Any, color: tuple[float, float, float], opacity: float | None) -> Any:
    vertices, faces = np.array(surface.vertices), np.array(surface.faces)
    look: dict[str, Any] = {"opacity": opacity, "flat_shading": True, "side": "double"}
    return scene.add_mesh_simple(path, vertices, faces, color=color, **look)


def _surface(shape: object, size: float) -> Any:
    """Vertices and faces in the shape's own axes. A shape without end is cut off at the robot's size."""
    match shape:
        case Mesh():
            return shape.triangles
        case Box():
            return trimesh.creation.box(shape.size)
        case Sphere():
            return trimesh.creation.icosphere(4, shape.radius)
        case Cylinder():
            return trimesh.creation.cylinder(shape.radius, shape.length, sections=64)
        case Capsule():
            capsule = trimesh.creation.capsule(shape.length, shape.radius)
            return capsule.apply_translation(-capsule.bounds.mean(axis=0))
        case Plane():
            return trimesh.creation.revolve([[0.0, 0.0], [size, 0.0]], sections=64)
        case Cone():
            rim = size * np.array([math.sin(shape.angle), math.cos(shape.angle)])
            return trimesh.creation.revolve([[0.0, 0.0], rim], sections=64)
    return trimesh.creation.icosphere(2, 0.01 * size)
