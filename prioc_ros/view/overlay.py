"""What is drawn over the robot: targets, paths and the legend."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import ImageDraw, ImageFont

from prioc_ros.arrays import Array
from prioc_ros.sim import TaskTrace
from prioc_ros.view.palette import FAINT, INK, shortened, task_color, unit_of

LEGEND_ROW = 112
LEGEND_COLUMNS = 3
_MOST_LEGEND_ROWS = 3
_DASH = 22


@cache
def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)), size)


def draw_marker(draw: ImageDraw.ImageDraw, path: Array, goal: Array | None, index: int, level: int) -> None:
    """The ``path`` so far and the ``goal``, in pixels, with what is left between them dashed."""
    color, point = task_color(index), path[-1]
    if len(path) > 1:
        draw.line(path.ravel().tolist(), color, 3, joint="curve")
    if goal is not None:
        length = float(np.linalg.norm(point - goal))
        for start in np.arange(_DASH, length, _DASH):
            ends = goal + np.outer([start, min(start + _DASH / 2, length)], (point - goal) / length)
            draw.line(ends.ravel().tolist(), color, 4)
        draw.ellipse(_around(goal, 20), outline=color, width=5)
        _badge(draw, goal - (0, 50), level, color)
    draw.ellipse(_around(point, 11), color, "white", 2)


def legend_rows(task_count: int) -> int:
    return min(-(-task_count // LEGEND_COLUMNS), _MOST_LEGEND_ROWS)


def draw_legend(
    draw: ImageDraw.ImageDraw, tasks: Sequence[Sequence[TaskTrace]], row: int, top: int, width: int
) -> None:
    """The name of each of the highest tasks, and its errors at this ``row`` of the run."""
    across = min(len(tasks), LEGEND_COLUMNS)
    left = (width - across * 0.3 * width) / 2
    for index, traces in enumerate(tasks[: LEGEND_COLUMNS * _MOST_LEGEND_ROWS]):
        x, y = left + (index % across + 0.16) * 0.3 * width, top + (index // across + 0.5) * LEGEND_ROW
        task = traces[0].task
        _badge(draw, np.array([x, y - 20]), traces[0].level, task_color(index))
        draw.text((x + 34, y - 20), shortened(task.name), INK, font(30 if len(task.name) < 16 else 22, True), "lm")
        errors = ", ".join(f"{unit_of(trace)[0] * trace.error[row]:.1f} {unit_of(trace)[1]}" for trace in traces)
        draw.text((x + 34, y + 20), f"{errors} away", INK, font(28 if len(traces) == 1 else 22), "lm")


def draw_clock(draw: ImageDraw.ImageDraw, time: float, width: int) -> None:
    draw.text((width - 30, 26), f"{time:.2f} s", FAINT, font(26), "rt")


def _badge(draw: ImageDraw.ImageDraw, center: Array, level: int, color: str) -> None:
    draw.ellipse(_around(center, 20), color)
    draw.text((center[0], center[1]), str(level + 1), "white", font(25, True), "mm")


def _around(center: Array, radius: float) -> list[float]:
    return [*(center - radius).tolist(), *(center + radius).tolist()]
