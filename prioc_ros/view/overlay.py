"""What is drawn over the robot: targets, paths, the events and the legend."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import ImageDraw, ImageFont

from prioc_ros.arrays import Array
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.sim.task_traces import counted_error
from prioc_ros.view.palette import AXIS_COLORS, FAINT, INK, shortened, task_color, unit_of
from prioc_ros.view.stance import FORCE_COLOR, MASS_COLOR, SUPPORT_COLOR, Stance

LEGEND_ROW, TIMELINE_HEIGHT = 100, 130
_MOST_LEGEND_ROWS = 3
_SUPPORT_FILL = "#bfe6d3"
_RAIL, _WAIT, _PASSED = "#dde1e8", "#b9d3ea", "#0072b2"
_DASH = 22


@cache
def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)), size)


def draw_marker(draw: ImageDraw.ImageDraw, path: Array, goal: Array | None, index: int, level: int, due: bool) -> None:
    """The ``path`` so far and the ``goal``, in pixels. While the task is ``due``, the gap between them is dashed."""
    color = task_color(index)
    if len(path) > 1:
        draw.line(path.ravel().tolist(), color, 3, joint="curve")
    if not due:
        if goal is not None:
            draw.ellipse(_around(goal, 9), outline=color, width=4)
        return
    point = path[-1]
    if goal is not None:
        length = float(np.linalg.norm(point - goal))
        for start in np.arange(_DASH, length, _DASH):
            ends = goal + np.outer([start, min(start + _DASH / 2, length)], (point - goal) / length)
            draw.line(ends.ravel().tolist(), color, 4)
        draw.ellipse(_around(goal, 20), outline=color, width=5)
        _badge(draw, goal - (0, 50), level, color)
    draw.ellipse(_around(point, 11), color, "white", 2)


def draw_goal_shape(draw: ImageDraw.ImageDraw, line: Array, axes: Array, index: int) -> None:
    if len(line) > 1:
        draw.line(line.ravel().tolist(), task_color(index), 2)
    for pose in axes:
        for ends, color in zip(pose, AXIS_COLORS, strict=True):
            draw.line(ends.ravel().tolist(), color, 3)


def draw_support(draw: ImageDraw.ImageDraw, stance: Stance) -> None:
    """It lies under the robot. The ``stance`` is in pixels."""
    if len(stance.support) > 2:
        draw.polygon(stance.support.ravel().tolist(), _SUPPORT_FILL)


def draw_stance(draw: ImageDraw.ImageDraw, stance: Stance) -> None:
    """It shows through the robot, with a key to its colours."""
    if len(stance.support):
        draw.line(stance.support.ravel().tolist(), SUPPORT_COLOR, 4, joint="curve")
    for tail, tip in stance.forces:
        along = (tip - tail) * min(20 / max(float(np.linalg.norm(tip - tail)), 1e-9), 1.0)
        across = 0.5 * along[::-1] * (1, -1)
        draw.line([*tail, *(tip - along)], FORCE_COLOR, 6)
        draw.polygon([*tip, *(tip - along + across), *(tip - along - across)], FORCE_COLOR)
    draw.line([*stance.center, *stance.below], MASS_COLOR, 3)
    draw.ellipse(_around(stance.below, 7), MASS_COLOR)
    draw.ellipse(_around(stance.center, 14), "white", MASS_COLOR, 3)
    for angle in (0, 180):
        draw.pieslice(_around(stance.center, 14), angle, angle + 90, MASS_COLOR)
    keys = {"centre of mass": MASS_COLOR, "contact forces": FORCE_COLOR, "support polygon": SUPPORT_COLOR}
    for row, (name, color) in enumerate(keys.items()):
        draw.text((30, 26 + 34 * row), name, color, font(26), "la")


def draw_timeline(draw: ImageDraw.ImageDraw, playback: Playback, time: float, top: int, width: int) -> None:
    """Names go above and below in turn, and one that finds no room is left out."""
    left, right, middle, free_from = 0.08 * width, 0.92 * width, top + TIMELINE_HEIGHT / 2, [0.0, 0.0]

    def place(moment: float) -> float:
        return left + (right - left) * min(moment / playback.trajectory.duration, 1.0)

    draw.line((left, middle, right, middle), _RAIL, 6)
    for event in playback.events:
        draw.rectangle((place(event.begin), middle - 9, place(event.end), middle + 9), _WAIT)
    draw.line((left, middle, place(time), middle), _PASSED, 6)
    for number, event in enumerate(playback.events):
        x, passed, name = place(event.begin), time >= event.begin - 1e-9, shortened(event.name)
        draw.ellipse(_around(np.array([x, middle]), 10), _PASSED if passed else "white", _PASSED, 3)
        half = font(25).getlength(name) / 2
        x, side = float(np.clip(x, half, width - half)), number % 2
        if x - half >= free_from[side]:
            draw.text((x, middle + (34 if side else -34)), name, INK if passed else FAINT, font(25), "mm")
            free_from[side] = x + half + 12


def state_of(playback: Playback, traces: Sequence[TaskTrace], run: Run, row: int) -> str:
    """A task's errors at this ``row`` of the run. Once it no longer counts, they are those that counted."""
    task, duration = traces[0].task, playback.trajectory.duration
    (first, last), time = playback.pursuit(task), run.times[row]
    errors = [counted_error(trace, run.times, duration) if time > last else trace.error[row] for trace in traces]
    sizes = ", ".join(
        f"{unit_of(one)[0] * (error or 0.0):.1f} {unit_of(one)[1]}" for one, error in zip(traces, errors, strict=True)
    )
    return "" if time < first else sizes if playback.events else f"{sizes} away"


def legend_rows(task_count: int) -> int:
    return min(-(-task_count // _legend_columns(task_count)), _MOST_LEGEND_ROWS)


def _legend_columns(task_count: int) -> int:
    return min(task_count, 4 if task_count == 4 or task_count > 6 else 3)


def draw_legend(
    draw: ImageDraw.ImageDraw,
    tasks: Sequence[Sequence[TaskTrace]],
    states: Sequence[str],
    choices: Mapping[str, int],
    top: int,
    width: int,
) -> None:
    """The name of each of the highest tasks, and its state."""
    across = _legend_columns(len(tasks))
    column = width * min(0.3, 0.94 / across)
    left = (width - across * column) / 2
    for index, traces in enumerate(tasks[: across * _MOST_LEGEND_ROWS]):
        x, y = left + (index % across + 0.12) * column, top + (index // across + 0.5) * LEGEND_ROW
        name = traces[0].task.name
        text = shortened(name) + (f"[{choices[name]}]" if name in choices else "")
        _badge(draw, np.array([x, y - 20]), traces[0].level, task_color(index))
        points = int(min(30, 30 * (column - 64) / max(font(30, True).getlength(text), 1.0)))
        draw.text((x + 34, y - 20), text, INK, font(max(points, 8), True), "lm")
        draw.text((x + 34, y + 20), states[index], INK, font(28 if len(traces) == 1 else 22), "lm")


def draw_clock(draw: ImageDraw.ImageDraw, time: float, width: int) -> None:
    draw.text((width - 30, 26), f"{time:.2f} s", FAINT, font(26), "rt")


def _badge(draw: ImageDraw.ImageDraw, center: Array, level: int, color: str) -> None:
    draw.ellipse(_around(center, 20), color)
    draw.text((center[0], center[1]), str(level + 1), "white", font(25, True), "mm")


def _around(center: Array, radius: float) -> list[float]:
    return [*(center - radius).tolist(), *(center + radius).tolist()]
