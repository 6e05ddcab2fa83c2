"""`plan_many` on one thread and on two, by the clock on the wall."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import prioc_ros
from benchmarks.cells import tending
from benchmarks.cells.attempt import attempt, built, points_of
from benchmarks.cells.options import Options
from benchmarks.judge.body import Body
from benchmarks.tables import print_table

TURNS, MOVES, STRIDE = 3, 40, 4


def run(options: Options) -> None:
    body, places = Body(**tending.ROBOT), tending.route(MOVES)
    batches = {"tending": [tending.move(body, tending.START, place) for place in places[:: 2 * options.every]]}
    for problems in options.sets:
        rows = problems.valid(STRIDE * options.every)
        batches[problems.name] = [problems.problem(row, "pose") for row in rows]
    headings = ("batch", "problems", "plans a second: one thread", "two threads", "×", "the same plans")
    print_table("`plan_many`", headings, [[name, *_row(batch)] for name, batch in batches.items()])


def _row(batch: Sequence[Mapping]) -> list[str]:
    attempt(batch[0])
    rates, answers = zip(*(_planned(batch, threads) for _ in range(TURNS) for threads in (1, 2)), strict=True)
    one, two = np.median(np.reshape(rates, (TURNS, 2)), axis=0)
    same = sum(len(set(turns)) == 1 for turns in zip(*answers, strict=True))
    return [str(len(batch)), f"{one:.1f}", f"{two:.1f}", f"{two / one:.2f}", str(same)]


def _planned(batch: Sequence[Mapping], threads: int) -> tuple[float, list[bytes | str]]:
    """The rate, and the bits of each plan's points."""
    problems = [built(problem) for problem in batch]
    with ThreadPoolExecutor(threads) as executor:
        began = time.perf_counter()
        plans = prioc_ros.plan_many(problems, executor)
        rate = len(plans) / (time.perf_counter() - began)
    return rate, [str(plan) if isinstance(plan, Exception) else _bits(plan) for plan in plans]


def _bits(plan: prioc_ros.Plan) -> bytes:
    return b"".join(np.asarray(values).tobytes() for values in points_of(plan).values())
