"""A run as an animated GIF."""

from collections.abc import Sequence
from itertools import groupby
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from prioc_ros.arrays import Array, Indices
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.view import overlay
from prioc_ros.view.camera import framing, upward, view_axes
from prioc_ros.view.cloud_raster import CloudPicture
from prioc_ros.view.goals import transformed
from prioc_ros.view.markers import Marker, task_markers
from prioc_ros.view.raster import draw_solids, outline_of, world_points
from prioc_ros.view.scenery import Scenery, moving_solids
from prioc_ros.view.solids import OBSTACLE_COLOR, PATH_COLOR
from prioc_ros.view.stance import Stance, stance_at

# Frames are drawn at twice their final size, which smooths the edges.
_WIDTH, _SCENE_HEIGHT, _MARGIN = 1520, 800, 80
_FAR = 10 * _WIDTH
_BACKGROUND, _FLOOR, _SHADOW, _GUIDE = "#ffffff", "#f2f4f7", "#dde1e8", "#c5cbd4"
_FRAME_COUNTS = (51, 101)
_FRAME_MILLISECONDS = 40
_PAUSE_MILLISECONDS = (700, 2200)
# A goal further than this many times the robot's size is left out of the frame, or the robot would be a dot.
_FURTHEST_GOAL = 1.5
_OBSTACLE_OPACITY = 0.6
_SAME_COLOR = 6
# In pixels: the axes of a goal, and those of a waypoint.
_GOAL_AXES, _WAYPOINT_AXES = 48, 24


def save_animation(
    playback: Playback,
    run: Run,
    traces: Sequence[TaskTrace],
    until: float,
    file: BinaryIO,
    most_frames: int = _FRAME_COUNTS[1],
    most_colors: int = 200,
) -> None:
    """The robot, its targets and its errors from time 0 to ``until``. A short motion is shown in slow motion.

    With fewer frames it takes as long.
    """
    last = min(int(np.searchsorted(run.times, until - 1e-9)), len(run.times) - 1)
    count = int(np.clip(run.times[last] * 1000 / _FRAME_MILLISECONDS, *_FRAME_COUNTS))
    rows = np.searchsorted(run.times, np.linspace(0.0, run.times[last], min(count, most_frames)) - 1e-9)
    for row in np.searchsorted(run.times, [event.begin - 1e-9 for event in playback.events]):
        rows[1 + np.abs(rows[1:-1] - row).argmin()] = min(row, last)
    scene = _Scene(playback, run, traces, np.unique(rows))
    frames = [scene.frame(index).reduce(2) for index in range(len(scene.rows))]
    # With one palette for all frames, only what moves has to be stored.
    samples = np.concatenate([np.asarray(frames[index]) for index in (0, len(frames) // 2, -1)])
    palette = _palette(Image.fromarray(samples), most_colors)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [round(_FRAME_MILLISECONDS * max(count / most_frames, 1), -1)] * len(frames)
    durations[0], durations[-1] = _PAUSE_MILLISECONDS
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _palette(samples: Image.Image, count: int) -> Image.Image:
    """Quantizing shifts colours a little, which shows on large areas, and on white against a white page."""
    exact = np.array([ImageColor.getrgb(color) for color in (_SHADOW, _FLOOR, _BACKGROUND)])
    palette = samples.quantize(count - len(exact), Image.Quantize.MAXCOVERAGE, kmeans=1)
    found = np.reshape(palette.getpalette() or [], (-1, 3))
    apart = np.abs(found[:, None] - exact).max(axis=2).min(axis=1) > _SAME_COLOR
    palette.putpalette(np.vstack([exact, found[apart]]).ravel().tolist())
    return palette


class _Scene:
    def __init__(self, playback: Playback, run: Run, traces: Sequence[TaskTrace], rows: Indices) -> None:
        robot = playback.problem.robot
        self.rows, self._times, self._playback, self._run = rows, run.times[rows], playback, run
        self._tasks = [list(own) for _, own in groupby(traces, lambda trace: trace.task.name)]
        self._solids, self._placements = moving_solids(playback, self._times, run.positions[rows])
        self._markers = task_markers(playback, self._times, run.positions[rows])
        sampled = [*range(0, len(rows), 4), -1]
        body = np.concatenate([points for index in sampled for points in self._points(index)])
        center, size = body.mean(axis=0), np.linalg.norm(np.ptp(body, axis=0))
        marked = [marker.points for marker in self._markers]
        marked += [marker.goals[self._pursuit(marker)] for marker in self._markers if marker.goals is not None]
        self._scenery = scenery = Scenery(playback, self._times, center, float(size))
        framed = sampled if scenery.paths else [0]
        shown = np.concatenate([body, *marked, *(points for index in framed for points in scenery.points(index))])
        shown = shown[np.linalg.norm(shown - center, axis=1) <= _FURTHEST_GOAL * size]
        self._up = upward(robot)
        self._floor_height = (shown @ self._up).min()
        axes = view_axes(shown, robot)
        floor = self._floor_disc(self._onto_floor(shown), axes[0])
        box = (_MARGIN / 2, _MARGIN, _WIDTH - _MARGIN / 2, _SCENE_HEIGHT - _MARGIN / 8)
        self._camera = framing(np.concatenate([shown, floor]), axes, box)
        self._clouds = [CloudPicture(balls, np.array(OBSTACLE_COLOR), self._camera) for balls in scenery.clouds]
        self._legend_top = _SCENE_HEIGHT + overlay.TIMELINE_HEIGHT * bool(playback.events)
        height = self._legend_top + overlay.LEGEND_ROW * overlay.legend_rows(len(self._tasks)) + 8
        self._backdrop = Image.new("RGB", (_WIDTH, height), _BACKGROUND)
        ImageDraw.Draw(self._backdrop).polygon(outline_of(self._camera.project(floor)), _FLOOR)

    def frame(self, index: int) -> Image.Image:
        image, project = self._backdrop.copy(), self._camera.project
        draw = ImageDraw.Draw(image)
        for points in self._points(index):
            draw.polygon(outline_of(project(self._onto_floor(points))), _SHADOW)
        rows = [self._row(marker, index) for marker in self._markers]
        goals = [self._visible(marker, row) for marker, row in zip(self._markers, rows, strict=True)]
        for goal, row in zip(goals, rows, strict=True):
            if goal is not None and row == index:
                draw.line(project(np.array([goal, self._onto_floor(goal)]))[:, :2].ravel().tolist(), _GUIDE, 2)
        for path in self._scenery.paths:
            draw.line(project(path)[:, :2].clip(-_FAR, _FAR).ravel().tolist(), PATH_COLOR, 3)
        stance = stance_at(self._playback, self._times[index], self._run.positions[self.rows[index]])
        if stance is not None:
            stance = Stance(*(project(points)[..., :2].clip(-_FAR, _FAR) for points in stance))
            overlay.draw_support(draw, stance)
        self._draw_bodies(image, index)
        if stance is not None:
            overlay.draw_stance(draw, stance)
        for marker, row in zip(self._markers, rows, strict=True):
            self._draw_shape(draw, marker, row)
        for marker, goal in reversed(list(zip(self._markers, goals, strict=True))):
            own, level = self._pursuit(marker), self._tasks[marker.index][0].level
            path, is_due = (
                project(marker.points[own.start : min(index + 1, own.stop)])[:, :2],
                own.start <= index < own.stop,
            )
            overlay.draw_marker(draw, path, None if goal is None else project(goal)[:2], marker.index, level, is_due)
        draw.rectangle((0, _SCENE_HEIGHT, *image.size), _BACKGROUND)
        if self._playback.events:
            overlay.draw_timeline(draw, self._playback, self._times[index], _SCENE_HEIGHT, _WIDTH)
        states = [overlay.state_of(self._playback, own, self._run, int(self.rows[index])) for own in self._tasks]
        overlay.draw_legend(draw, self._tasks, states, self._playback.choices, self._legend_top, _WIDTH)
        overlay.draw_clock(draw, self._times[index], _WIDTH)
        return image

    def _pursuit(self, marker: Marker) -> slice:
        """The frames in which a task is the robot's business: at least one."""
        first, last = np.searchsorted(
            self._times, np.array(self._playback.pursuit(self._playback.tasks[marker.index])) - 1e-9
        )
        return slice(min(first, len(self._times) - 1), last + 1)

    def _row(self, marker: Marker, index: int) -> int:
        """Before and after those frames, its goal stands still."""
        own = self._pursuit(marker)
        return int(np.clip(index, own.start, own.stop - 1))

    def _draw_shape(self, draw: ImageDraw.ImageDraw, marker: Marker, row: int) -> None:
        """A path, and the axes of a pose or of waypoints. Those of an orientation are where its frame is."""
        shape, reference = marker.shape, marker.references[row]
        if shape.points is None and shape.rotations is not None:
            shape = shape._replace(points=transformed(np.linalg.inv(reference), marker.points[row : row + 1]))
        if shape.points is not None:
            length = (_GOAL_AXES if len(shape.points) == 1 else _WAYPOINT_AXES) / self._camera.scale
            line, axes = (
                self._camera.project(transformed(reference, points))[..., :2].clip(-_FAR, _FAR)
                for points in (shape.points, shape.axes(length))
            )
            overlay.draw_goal_shape(draw, line, axes, marker.index)

    def _draw_bodies(self, image: Image.Image, index: int) -> None:
        """The robot shows through the obstacles."""
        scenery, placements = self._scenery, list(self._placements[index])
        full = image.copy() if scenery.solids or scenery.clouds else None
        draw_solids(image, self._solids, placements, self._camera)
        if full is not None:
            placements += [own[index] for own in scenery.placements]
            depths = draw_solids(full, self._solids + scenery.solids, placements, self._camera)
            for cloud, offsets in zip(self._clouds, scenery.offsets, strict=True):
                cloud.draw(full, depths, offsets[index])
            image.paste(Image.blend(image, full, _OBSTACLE_OPACITY))

    def _points(self, index: int) -> list[Array]:
        return [world_points(*placed) for placed in zip(self._solids, self._placements[index], strict=True)]

    def _visible(self, marker: Marker, row: int) -> Array | None:
        goal = None if marker.goals is None else marker.goals[row]
        return goal if goal is not None and np.abs(self._camera.project(goal)).max() < _FAR else None

    def _onto_floor(self, points: Array) -> Array:
        return points - np.multiply.outer(points @ self._up - self._floor_height, self._up)

    def _floor_disc(self, footprint: Array, right: Array) -> Array:
        """An ellipse around the ``footprint``, with its axes across and along the view."""
        axes = np.array([right, np.cross(self._up, right)])
        flat = footprint @ axes.T
        middle, halves = (flat.max(axis=0) + flat.min(axis=0)) / 2, np.ptp(flat, axis=0) / 2
        halves = np.maximum(halves, 0.5 * halves.max())
        halves *= 1.02 * np.linalg.norm((flat - middle) / halves, axis=1).max()
        angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
        return (
            middle + halves * np.column_stack([np.cos(angles), np.sin(angles)])
        ) @ axes + self._floor_height * self._up
