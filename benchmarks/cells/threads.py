"""`plan_many` on one thread and on two, by the clock on the wall."""

import multiprocessing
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
    headings = (
        "batch",
        "problems",
        "plans a second: one thread",
        "two threads",
        "×",
        "processes ×",
        "the same plans",
    )
    print_table("`plan_many`", headings, [[name, *_row(batch)] for name, batch in batches.items()])


def _row(batch: Sequence[Mapping]) -> list[str]:
    attempt(batch[0])
    turns = [(_planned(batch, 1), _planned(batch, 2), _rate_of_two_processes(batch)) for _ in range(TURNS)]
    one, two, apart = np.median([(first[0], second[0], rate) for first, second, rate in turns], axis=0)
    answers = [bits for turn in turns for _, bits in turn[:2]]
    same = sum(len(set(own)) == 1 for own in zip(*answers, strict=True))
    return [str(len(batch)), f"{one:.1f}", f"{two:.1f}", f"{two / one:.2f}", f"{apart / one:.2f}", str(same)]


def _rate_of_two_processes(batch: Sequence[Mapping]) -> float:
    """Each plans the whole batch, and they share nothing. It is what this computer gives for its second core."""
    problems, fork = [built(problem) for problem in batch], multiprocessing.get_context("fork")
    processes = [fork.Process(target=prioc_ros.plan_many, args=(problems,)) for _ in range(2)]
    began = time.perf_counter()
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    return 2 * len(problems) / (time.perf_counter() - began)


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
