"""The figures of `prioc reproduce`. Make and save them inside `plots.plot_style`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prioc_ros.arrays import Array
from prioc_ros.sim.reproduce_planning import LEVEL_WEIGHTS, WEIGHTS, Comparison, LevelResult
from prioc_ros.sim.reproduce_tracking import END, SETTLED, Tracking
from prioc_ros.view.palette import FAINT, INK, task_color

_RIGHT_HAND = 1
_LEAST_EXCESS = 0.01


def weights_figure(comparison: Comparison) -> Figure:
    """Test 1: each task's error for each solver, and how the paper's solver gets there."""
    figure = Figure(figsize=(10.5, 5.8), layout="constrained")
    figure.suptitle("Test 1: weights against priorities", x=0.01, ha="left")
    grid = figure.add_gridspec(2, 1)
    top, bottom = (figure.add_subfigure(grid[row]).subplots(1, 3) for row in range(2))
    names = list(comparison.plans)
    for task, axes in enumerate(top):
        errors = [1e3 * plan.tasks[task].error for plan in comparison.plans.values()]
        bars = axes.barh(names, errors, color=[FAINT if name in WEIGHTS else task_color(task) for name in names])
        axes.bar_label(bars, fmt="%.1f" if task else "%.3f", padding=3)
        axes.set(title=f"Task {task + 1}: error (mm)", xlim=(0, 1.25 * max(errors)))
        axes.tick_params(labelleft=not task)
        axes.invert_yaxis()
    prioritized = {name: plan.history for name, plan in comparison.plans.items() if plan.solver == "paper"}
    for (name, history), axes in zip(prioritized.items(), bottom, strict=False):
        progress = 1e3 * np.sqrt(2 * np.array([iteration.costs[:-1] for iteration in history]))
        _by_iteration(axes, progress, f"{name}: errors (mm)")
    penalties = [iteration.state_penalties for iteration in prioritized["paper"]]
    _by_iteration(bottom[-1], np.array(penalties), "paper: the penalty s of each level")
    _legend_below(figure, bottom[-1].get_lines(), ["task 1", "task 2", "task 3", "effort"])
    return figure


def _by_iteration(axes: Axes, values: Array, title: str) -> None:
    for level, column in enumerate(values.T):
        axes.semilogy(np.arange(1, len(column) + 1), column, color=task_color(level))
    axes.set(title=title, xlabel="iteration")
    axes.locator_params("x", integer=True)
    _plain_ticks(axes)


def tracking_figure(runs: Sequence[Tracking]) -> Figure:
    """Test 2: the right hand's path in each run, one reference a row and one damping a column."""
    rows, columns = (len({getattr(run, name) for run in runs}) for name in ("reference", "damping"))
    figure = Figure(figsize=(3.5 * columns, 1.9 * rows + 0.7), layout="constrained")
    figure.suptitle("Test 2: the right hand's travel (mm) under the paper's control law", x=0.01, ha="left")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    reach = 0.0
    for run, axes in zip(runs, panels.flat, strict=True):
        path, wanted = (1e3 * (points[_RIGHT_HAND] - run.paths[_RIGHT_HAND, 0]) for points in (run.paths, run.wanted))
        reach = max(reach, np.abs(wanted).max())
        for index, letter in enumerate("xyz"):
            axes.plot(run.times, wanted[:, index], color=task_color(index), alpha=0.25, linewidth=4)
            axes.plot(run.times, path[:, index], color=task_color(index), linewidth=1.1, label=letter)
        axes.set_title(f"{run.reference}, damping {run.damping:g}")
        if run.diverged:
            axes.axvline(run.times[-1], color=INK, linewidth=0.8)
            note = f"diverges at {run.times[-1]:.1f} s"
        else:
            axes.axvspan(run.times[-1] - (END - SETTLED), run.times[-1], color="#f1f3f5", zorder=0)
            note = f"{1e3 * run.speed_left[_RIGHT_HAND]:.1f} mm/s left"
        axes.text(0.98, 0.96, note, transform=axes.transAxes, ha="right", va="top")
    panels[0, 0].set_ylim(-1.15 * reach, 1.15 * reach)
    for axes in panels[-1]:
        axes.set_xlabel("time (s)")
    lines = panels[0, 0].get_lines()
    _legend_below(figure, [*lines[1:6:2], lines[0]], [*"xyz", "pale: the reference"])
    return figure


def levels_figure(results: Sequence[LevelResult]) -> Figure:
    """Test 3: how far each solver ends from the best errors, as the levels grow in number."""
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for index, name in enumerate(dict.fromkeys(result.solver for result in results)):
        own = [result for result in results if result.solver == name]
        counts, excess = [r.level_count for r in own], [max(1e3 * r.excess, _LEAST_EXCESS) for r in own]
        line = "s--" if name in LEVEL_WEIGHTS else "o-"
        axes.semilogy(counts, excess, line, color=task_color(index), label=name)
    axes.set(title="Test 3: the largest excess over a level's best error (mm)", xlabel="levels", xticks=counts)
    axes.margins(x=0.04)
    _plain_ticks(axes)
    axes.legend(loc="center left", bbox_to_anchor=(1.0, 0.5), frameon=False)
    return figure


def _plain_ticks(axes: Axes) -> None:
    """A logarithmic axis writes its labels as mathematics, which `plot_style` does not parse."""
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")


def _legend_below(figure: Figure, lines: Sequence[Any], labels: Sequence[str]) -> None:
    """An empty label keeps the room for it. Ubuntu 24.04's Matplotlib cannot place a legend "outside"."""
    figure.supxlabel(" ", fontsize=16)
    figure.legend(lines, labels, loc="lower center", ncols=len(labels), frameon=False)
