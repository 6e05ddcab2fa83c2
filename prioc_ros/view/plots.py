"""Plots of a run against its plan."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from prioc_ros.problem import Problem, Trajectory
from prioc_ros.problem.playback import Passage, Playback
from prioc_ros.robot import Robot
from prioc_ros.sim import Run, TaskTrace
from prioc_ros.sim.task_traces import counted_error
from prioc_ros.view.palette import FAINT, INK, joint_units, shortened, task_color, unit_of

_RUN: dict[str, Any] = {"color": INK, "linewidth": 1.2, "label": "run"}
_PLAN: dict[str, Any] = {"color": "#b9d3ea", "linewidth": 4.0, "label": "plan", "solid_capstyle": "butt"}
_LIMIT: dict[str, Any] = {"color": "#d55e00", "linewidth": 1.0, "linestyle": "--", "label": "limit"}
_PLAN_ALONE: dict[str, Any] = {"color": "#0072b2", "linewidth": 1.6, "label": "plan"}
_PANEL_INCHES = (2.9, 2.0)
_PLAN_SAMPLES = 1000
# In a panel's own unit. Stretched any further, the rounding noise of a joint at rest would look like a fault.
_LEAST_SPAN = 0.002
_TITLE_POINTS, _TITLE_CHARACTERS = 9.5, 33
_STYLE = {
    # Users' names are text, whatever dollar signs they hold.
    "text.parse_math": False,
    "font.size": 9,
    "figure.dpi": 110,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.titlelocation": "left",
    "axes.titlesize": _TITLE_POINTS,
    "axes.titley": 1.0,
    "axes.xmargin": 0,
    "axes.formatter.useoffset": False,
    # A common factor would be written over the title.
    "axes.formatter.limits": (-99, 99),
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Make and save the figures inside this."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def task_errors(
    run: Run,
    traces: Sequence[TaskTrace],
    plan_duration: float,
    simulated: bool = True,
    choices: Mapping[str, int] | None = None,
) -> Figure:
    """The time in which a task counts is shaded."""
    figure, panels = _grid("Error of each task", len(traces), [_PLAN, _RUN] if simulated else [_PLAN_ALONE])
    for axes, trace in zip(panels, traces, strict=True):
        factor, unit = unit_of(trace)
        if simulated:
            axes.plot(run.times, factor * trace.planned_error, **_PLAN)
        axes.plot(run.times, factor * trace.error, **(_RUN if simulated else _PLAN_ALONE))
        counted = counted_error(trace, run.times, plan_duration) if trace.task.window else None
        result = f"ends at {factor * trace.error[-1]:.1f}" if counted is None else f"{factor * counted:.1f} when due"
        choice = f"[{choices[trace.task.name]}]" if choices and trace.task.name in choices else ""
        _finish(axes, f"{_label(trace)}{choice} ({unit}): {result}")
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
        if trace.task.window is not None and trace.task.window[0] <= run.times[-1]:
            first, last = trace.task.window_in(plan_duration)
            axes.axvspan(first, min(last, run.times[-1]), facecolor="#f1f3f5", edgecolor=FAINT, zorder=0)
    return figure


def tracking(trajectory: Trajectory, run: Run, traces: Sequence[TaskTrace], robot: Robot) -> Figure:
    kinds = sorted({trace.angular for trace in traces})
    figure, panels = _grid("Plan against run", len(kinds) + robot.size, [_PLAN, _RUN])
    names = list(dict.fromkeys(trace.task.name for trace in traces))
    units: dict[bool, str] = {}
    for trace in traces:
        (factor, units[trace.angular]), axes = unit_of(trace), panels[kinds.index(trace.angular)]
        color = task_color(names.index(trace.task.name))
        axes.plot(run.times, factor * trace.deviation, color=color, linewidth=1.2, label=_label(trace))
    for angular, axes in zip(kinds, panels, strict=False):
        _finish(axes, f"Tasks off the plan ({units[angular]})")
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
        axes.legend(handles=axes.get_lines()[:7], frameon=False, fontsize=7, loc="upper right", handlelength=1)
    times = np.linspace(0.0, run.times[-1], _PLAN_SAMPLES)
    planned = trajectory.sample(times).position
    for joint, axes in enumerate(panels[len(kinds) :]):
        axes.plot(times, planned[:, joint], **_PLAN)
        axes.plot(run.times, run.positions[:, joint], **_RUN)
        _finish(axes, f"{shortened(robot.joint_names[joint])} ({joint_units(robot, joint)[0]})")
    return figure


def torques(playback: Playback, run: Run) -> Figure:
    problem, robot = playback.problem, playback.problem.robot
    joints, limits = range(robot.size)[robot.real_joints], problem.limits.of_robot(robot).effort
    figure, panels = _grid("Torques against limits", len(joints), [_PLAN, _RUN, _LIMIT])
    times = np.linspace(0.0, run.times[-1], _PLAN_SAMPLES)
    planned = playback.efforts(times)
    for joint, axes, limit in zip(joints, panels, limits[robot.real_joints], strict=True):
        axes.plot(times, planned[:, joint], **_PLAN)
        axes.plot(run.times, run.efforts[:, joint], **_RUN)
        peak, unit = np.abs(run.efforts[:, joint]).max(), joint_units(robot, joint)[1]
        _finish(axes, f"{shortened(robot.joint_names[joint])} ({unit}): peak {round(peak, 4):.4g}")
        if math.isfinite(limit):
            axes.axhline(limit, **_LIMIT)
            axes.axhline(-limit, **_LIMIT)
            axes.set_ylim(-1.12 * limit, 1.12 * limit)
    return figure


def planned_joints(motion: Run, problem: Problem) -> Figure:
    """Each joint's position and effort. A limit shows where the motion comes near it."""
    robot, limits = problem.robot, problem.limits.of_robot(problem.robot)
    figure, panels = _grid("Position and effort of each joint", 2 * robot.size, [_PLAN_ALONE, _LIMIT], multiple=2)
    for joint, name in enumerate(robot.joint_names):
        units = joint_units(robot, joint)
        bounds = ((limits.lower[joint], limits.upper[joint]), (-limits.effort[joint], limits.effort[joint]))
        curves = (motion.positions[:, joint], motion.efforts[:, joint])
        for axes, unit, ends, curve in zip(panels[2 * joint :], units, bounds, curves, strict=False):
            axes.plot(motion.times, curve, **_PLAN_ALONE)
            _finish(axes, f"{shortened(name)} ({unit})")
            for limit in ends:
                if curve.min() - np.ptp(curve) <= limit <= curve.max() + np.ptp(curve):
                    axes.axhline(limit, **_LIMIT)
    return figure


def contact_forces(playback: Playback) -> Figure:
    """Each contact's planned force along its normal, and that across it against what friction allows."""
    contacts, times = playback.problem.contacts, playback.trajectory.times
    figure, panels = _grid("Force at each contact", 2 * len(contacts), [_PLAN_ALONE, _LIMIT], multiple=2)
    for contact, along, across in zip(contacts, panels[::2], panels[1::2], strict=True):
        forces = playback.trajectory.contacts[contact.name][:, :3]
        along.plot(times, forces @ contact.normal, **_PLAN_ALONE)
        across.plot(times, np.linalg.norm(np.cross(forces, contact.normal), axis=1), **_PLAN_ALONE)
        across.plot(times, contact.friction * forces @ contact.normal, **_LIMIT)
        _finish(along, f"{shortened(contact.name)}, pressing (N)")
        _finish(across, f"{shortened(contact.name)}, friction (N)")
    return figure


def mark_events(figure: Figure, events: Sequence[Passage]) -> None:
    """A dotted line in each panel, with its name in the top row."""
    for axes in figure.axes:
        end, spec, across = axes.get_xlim()[1], axes.get_subplotspec(), axes.get_xaxis_transform()
        passed = [event for event in events if event.begin <= end + 1e-9]
        if passed:
            axes.vlines([event.begin for event in passed], 0, 1, FAINT, ":", linewidth=0.8, transform=across)
        for number, event in enumerate(passed if spec and spec.is_first_row() else ()):
            look: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top", "fontsize": 7, "color": "#59626d"}
            axes.text(event.begin, 0.98 - 0.3 * (number % 3), shortened(event.name), transform=across, **look)


def _finish(axes: Axes, title: str) -> None:
    """Call this once the curves are drawn. A long title is set smaller, to stay over its own panel."""
    axes.set_title(title, fontsize=_TITLE_POINTS * min(1.0, _TITLE_CHARACTERS / len(title)))
    low, high = axes.dataLim.intervaly
    if high - low < _LEAST_SPAN:
        axes.set_ylim((low + high - 1.1 * _LEAST_SPAN) / 2, (low + high + 1.1 * _LEAST_SPAN) / 2)


def _label(trace: TaskTrace) -> str:
    return f"{trace.level + 1}  {shortened(trace.task.name)}"


def _grid(title: str, count: int, legend: Sequence[dict[str, Any]], multiple: int = 1) -> tuple[Figure, list[Axes]]:
    """Panels with time along x. They are placed by hand, since a layout engine would draw everything twice."""
    across = min(count, max(4, math.isqrt(count) // multiple * multiple))
    down = math.ceil(count / across)
    width, height = max(across, 2) * _PANEL_INCHES[0] + 0.2, down * _PANEL_INCHES[1] + 0.75
    figure = Figure(figsize=(width, height))
    edges = {"left": 0.65 / width, "right": 1 - 0.25 / width, "top": 1 - 0.75 / height, "bottom": 0.5 / height}
    grid = figure.add_gridspec(down, across, wspace=0.28, hspace=0.45, **edges)
    panels = [figure.add_subplot(grid[index]) for index in range(count)]
    for axes in panels:
        axes.locator_params(nbins=4)
    for axes in panels[-across:]:
        axes.set_xlabel("time (s)", labelpad=1)
    figure.text(edges["left"], 1 - 0.3 / height, title, fontsize=12, fontweight="bold", color=INK)
    figure.legend(handles=[Line2D([], [], **line) for line in legend], ncols=3, frameon=False, loc="upper right")
    return figure, panels
