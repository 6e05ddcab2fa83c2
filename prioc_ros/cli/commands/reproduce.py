"""``prioc reproduce``"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from prioc_ros.cli.options import json_option
from prioc_ros.cli.output import columns, say
from prioc_ros.cli.output_paths import prepare_folder
from prioc_ros.cli.progress import on_terminal
from prioc_ros.cli.results import Results
from prioc_ros.problem import Plan, load_problem
from prioc_ros.resources import resource_path
from prioc_ros.sim import reproduce_planning as planning
from prioc_ros.sim import reproduce_tracking as tracking

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RUNS = {"1": planning.COMPARISON_RUNS, "2": tracking.TRACKING_RUNS, "3": planning.LEVEL_RUNS}
_PLAN_KEYS = ("iterations", "converged", "solve_time")
_TRACKING_KEYS = ("reference", "damping", "diverged", "speed_left", "errors", "peak_effort")
_LEVEL_KEYS = ("solver", "level_count", "excess", "level")
_ERROR_ROWS = ("task 1 error (µm)", "task 2 error (mm)", "task 3 error (mm)")


@click.command("reproduce")
@click.option("--test", "tests", multiple=True, type=click.Choice(list(_RUNS)), help="Run only this test; repeatable.")
@click.option("-o", "--output", metavar="FOLDER", default="prioc_reproduce", show_default=True, help="Write here.")
@json_option
def command(tests: Sequence[str], output: str, as_json: bool) -> None:
    """Run the tests of the paper, and write their tables and figures.

    Test 1 sets weights against priorities, Test 2 tracks plans and minimum-jerk references with the paper's control
    law, and Test 3 follows the weights from 3 levels to 6. All three take a few minutes.
    """
    # Matplotlib is slow to import, and `prioc --help` must work without it.
    from prioc_ros.view.plots import plot_style

    chosen = sorted(set(tests or _RUNS))
    names = [f"test{test}.{suffix}" for test in chosen for suffix in ("txt", "png")]
    folder = prepare_folder(output, names)
    results, facts = Results(as_json), {}
    for test in chosen:
        with plot_style():
            with _progress(_RUNS[test]) as announce:
                table, figure, facts[f"test{test}"] = _run(test, announce)
            results.say(f"{table}\n")
            picture = partial(figure.savefig, format="png")
            results.write([(folder / f"test{test}.txt", f"{table}\n"), (folder / f"test{test}.png", picture)])
    results.finish(lambda: facts)


def _run(test: str, announce: planning.Announce) -> tuple[str, "Figure", list[dict[str, Any]]]:
    """The table, the figure, and the numbers of each run."""
    from prioc_ros.view import reproduce_figures as figures

    demo = load_problem(resource_path("config/demo.yaml"))
    if test == "1":
        comparison = planning.compare_solvers(demo, announce)
        facts = [
            {"solver": name, "stopped_early": early, **_plan_facts(plan)}
            for early, plans in ((False, comparison.plans), (True, comparison.stopped_early))
            for name, plan in plans.items()
        ]
        return _weights_table(comparison), figures.weights_figure(comparison), facts
    if test == "2":
        runs = list(tracking.compare_tracking(demo, announce))
        facts = [{key: getattr(run, key) for key in _TRACKING_KEYS} for run in runs]
        return _tracking_table(runs), figures.tracking_figure(runs), facts
    results = list(planning.compare_levels(demo, announce))
    facts = [{key: getattr(result, key) for key in _LEVEL_KEYS} | _plan_facts(result.plan) for result in results]
    return _levels_table(results), figures.levels_figure(results), facts


def _plan_facts(plan: Plan) -> dict[str, Any]:
    return {"errors": [task.error for task in plan.tasks]} | {key: getattr(plan, key) for key in _PLAN_KEYS}


@contextmanager
def _progress(total: int) -> Iterator[planning.Announce]:
    """A bar on a terminal, and otherwise a line for each run; both on standard error."""
    started = itertools.count()
    if not on_terminal():
        yield lambda name: say(f"[{next(started) + 1}/{total}] {name}", aside=True)
        return
    parts = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*parts, console=Console(stderr=True), transient=True, refresh_per_second=2) as progress:
        bar = progress.add_task("", total=total)
        yield lambda name: progress.update(bar, description=name, completed=next(started))


def _weights_table(comparison: planning.Comparison) -> str:
    def cells(errors: Sequence[float], iterations: object) -> list[str]:
        return [f"{1e6 * errors[0]:.0f}", *(f"{1e3 * error:.1f}" for error in errors[1:]), str(iterations)]

    def measured(plan: Plan) -> list[str]:
        return [*cells([task.error for task in plan.tasks], _iterations(plan)), f"{plan.solve_time:.2f}"]

    labels = (*_ERROR_ROWS, "iterations", "time (s)")
    groups = {
        "Measured": {name: measured(plan) for name, plan in comparison.plans.items()},
        "Stopped as in Table I": {name: measured(plan) for name, plan in comparison.stopped_early.items()},
        "Published": {name: cells(*figures) for name, figures in planning.PUBLISHED.items()},
    }
    rows: list[Sequence[str]] = []
    for title, group in groups.items():
        rows += [[""], [title, *group], *zip(labels, *group.values(), strict=False)]
    width = len(comparison.plans) + 1
    table = columns([[*row, *[""] * (width - len(row))] for row in rows], "<".ljust(width, ">"))
    return (
        f"Test 1: weights against priorities\n{table}\n\n"
        "The paper does not publish its targets. Ours pose the same conflict at the same scale.\n"
        "Only the default planner keeps the joint limits, and so its best errors are others."
    )


def _tracking_table(runs: Sequence[tracking.Tracking]) -> str:
    rows = [
        ["", "", "speed left (mm/s)", "", "last error (mm)", "", "peak effort"],
        ["reference", "damping", "left hand", "right hand", "left hand", "right hand", "(N m)"],
    ]
    for run in runs:
        if run.diverged:
            figures = [f"diverges at {run.times[-1]:.1f} s", "", "", "", ""]
        else:
            figures = [f"{1e3 * value:.1f}" for value in (*run.speed_left[:2], *run.errors[:2])]
            figures.append(f"{run.peak_effort:.0f}")
        rows.append([run.reference, f"{run.damping:g}", *figures])
    return (
        f"Test 2: the paper's control law\n\n{columns(rows, '<>>>>>>')}\n\n"
        f"The speed left is the greatest from {tracking.SETTLED:g} to {tracking.END:g} s after the planned end.\n"
        "The time at which a run diverges varies with rounding, by about 0.1 s."
    )


def _levels_table(results: Sequence[planning.LevelResult]) -> str:
    rows: dict[str, list[str]] = {"levels": [str(count) for count in planning.LEVEL_COUNTS]}
    for result in results:
        cell = f"{1e3 * result.excess:.2f} at {result.level} ({_iterations(result.plan)})"
        rows.setdefault(result.solver, []).append(cell)
    table = columns([[name, *cells] for name, cells in rows.items()], "<" + ">" * len(planning.LEVEL_COUNTS))
    return (
        f"Test 3: more levels\n\n{table}\n\n"
        "Each cell is the largest excess over a level's best error in mm, that level, and (the iterations).\n"
        "A * marks a solver that was still improving when it ran out of iterations."
    )


def _iterations(plan: Plan) -> str:
    return f"{plan.iterations}{'' if plan.converged else '*'}"
