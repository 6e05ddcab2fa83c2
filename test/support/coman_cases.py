"""Problems on CoMan with the best errors known, which SLSQP found from 200 starts a level."""

import csv
import dataclasses
import functools
from pathlib import Path

import prioc_ros
from prioc_ros.resources import resource_path


@functools.cache
def reference(**changes):
    """The demo with the reference settings."""
    return dataclasses.replace(prioc_ros.load_problem(resource_path("config/reference.yaml")), **changes)


@functools.cache
def cases():
    """Each case's problem, and its best errors in metres."""
    rows = {}
    with Path(__file__).with_suffix(".csv").open() as table:
        for row in csv.DictReader(table):
            rows.setdefault(int(row["case"]), []).append(row)
    return {
        number: (
            reference(duration=2.0, tasks=tuple(map(_task, levels))),
            [float(row["best_error_mm"]) / 1000 for row in levels],
        )
        for number, levels in rows.items()
    }


def _task(row):
    return prioc_ros.PositionTask(f"task{row['priority']}", row["frame"], [float(row[axis]) for axis in "xyz"])


def shortfall(errors, best, search_below=None):
    """The first level at which ``errors`` are worse than the ``best``, or None.

    A level that gives up a little can gain the next one much, so the comparison ends where the errors are better. From
    there, ``search_below(level)`` gives the least error with the higher levels held where they are.
    """
    for level, (error, known) in enumerate(zip(errors, best, strict=True)):
        if error > known + (1e-3 if level else 1.5e-4):
            return level
        if error < known - 2e-6:
            later = range(level + 1, len(errors)) if search_below else ()
            return next((lower for lower in later if errors[lower] > search_below(lower) + 0.02), None)
    return None
