"""Timing the planner and the peers on one case."""

import copy
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import prioc_ros
from benchmarks.cases import Case
from benchmarks.peers import PEERS, first_good, settings_of
from benchmarks.tables import OURS, millimetres
from benchmarks.verdict import Motion, Verdict, judge

TURN = 0.05
HEADINGS = (
    *("solver", "time (ms)", "× ours", "iterations", "errors (mm)", "effort"),
    *("past a position limit (mrad)", "past a speed limit (%)", "final speed (rad/s)", "fails on"),
)


class Entry(NamedTuple):
    """A solver's answer, and a call that finds it again."""

    solver: str
    iterations: int
    motion: Motion
    verdict: Verdict
    solve: Callable[[], object]
    clock: Callable[[], float] = time.process_time
    seconds: float = np.nan
    turn: float = TURN
    """For how many seconds at least the call is repeated, each time that it is its turn."""


def planner(problem: prioc_ros.Problem, **options) -> Callable[[], prioc_ros.Plan]:
    """A call that plans a copy of the problem, so that it finds nothing in it that an earlier call worked out."""
    untouched = replace(problem)
    return lambda: prioc_ros.plan(copy.copy(untouched), **options)


def ours(case: Case, name: str = OURS, **options) -> Entry:
    solve = planner(case.problem, **options)
    plan = solve()
    motion = Motion.of_plan(plan)
    return Entry(name, plan.iterations, motion, judge(case, motion), solve)


def peer(name: str, case: Case, tuned_on: str, guess: Motion | None = None) -> Entry:
    """An untimed run finds the first good iterate, and the call stops there without looking."""
    solver = PEERS[name](case, settings_of(name, tuned_on))
    run = first_good(solver, guess)
    return Entry(solver.name, *run, partial(solver.solve, run.iterations, guess), solver.clock)


def timed(entries: Sequence[Entry], repeats: int) -> list[Entry]:
    """The entries with the median of their processor times. They take turns, so that all meet the same machine."""

    def once(entry: Entry) -> float:
        is_worth_it = entry.verdict.is_good or entry is entries[0]
        return seconds_of(entry.solve, entry.clock, entry.turn) if is_worth_it else np.nan

    times = np.median([[once(entry) for entry in entries] for _ in range(repeats)], axis=0)
    return [entry._replace(seconds=float(seconds)) for entry, seconds in zip(entries, times, strict=True)]


def seconds_of(call: Callable[[], object], clock: Callable[[], float] = time.process_time, turn: float = TURN) -> float:
    """The median time of as many calls in a row as fill a ``turn``, and at least one."""
    readings = [clock()]
    while len(readings) == 1 or readings[-1] - readings[0] < turn:
        call()
        readings.append(clock())
    return float(np.median(np.diff(readings)))


def cells(entry: Entry, our_seconds: float) -> list[str]:
    verdict = entry.verdict
    return [
        entry.solver,
        "" if np.isnan(entry.seconds) else f"{1e3 * entry.seconds:.{2 if entry.seconds < 0.01 else 1}f}",
        f"{entry.seconds / our_seconds:.1f}" if verdict.is_good else "",
        str(entry.iterations),
        millimetres(verdict.errors),
        f"{verdict.effort:.1f}",
        f"{1e3 * verdict.position_excess:.1f}",
        f"{100 * verdict.speed_excess:.1f}",
        f"{verdict.final_speed:.3f}",
        ", ".join(verdict.faults),
    ]
