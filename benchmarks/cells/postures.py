"""Reachable poses of the Panda over a table: `solve_postures`, and mink with restarts."""

import time
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

import prioc_ros
from benchmarks.cells import panda
from benchmarks.cells.attempt import built, robot_of
from benchmarks.cells.mink_peer import Mink
from benchmarks.cells.options import Options
from benchmarks.cells.problem_set import CLEARANCE, limits_of, pose_task
from benchmarks.judge.body import Body
from benchmarks.judge.cell import Cell
from benchmarks.judge.ruling import error, is_met
from benchmarks.tables import OURS, print_table

POSES = 1000
READY = (0.0, -0.785, 0.0, -2.356, 0.0, 1.571, 0.785)


def run(options: Options) -> None:
    body = Body(**panda.ROBOT)
    cell, problems = Cell(body, [panda.TABLE]), reachable(body, options.count(POSES))
    peer = Mink(robot_of(problems[0]), panda.TOOL, panda.TABLE)
    prioc_ros.solve_postures([built(problems[0])])
    began = time.process_time()
    made = [built(problem) for problem in problems]
    ready = time.process_time()
    ours = [body.posture(answer.positions) for answer in prioc_ros.solve_postures(made)]
    solved = time.process_time()
    theirs = [peer.solve(problem["tasks"][0], np.array(READY)) for problem in problems]
    entries = {
        OURS: (ours, solved - ready),
        f"{OURS}, with making the problems": (ours, solved - began),
        "mink": (theirs, time.process_time() - solved),
    }
    rows = [
        [
            name,
            *_verdict(cell, problems, postures),
            f"{1e3 * spent / len(problems):.3f}",
            f"{spent / (solved - ready):.1f}",
        ]
        for name, (postures, spent) in entries.items()
    ]
    print_table("Postures", ("solver", "poses", "solved (%)", "unsafe", "mean (ms)", "time × ours"), rows)


def reachable(body: Body, count: int) -> list[dict]:
    """Each pose is that of a posture which has the clearance."""
    postures = panda.free_postures(Cell(body, [panda.TABLE]), CLEARANCE, np.random.default_rng(0))
    keys = {"robot": panda.ROBOT, "limits": limits_of(body), "obstacles": [panda.TABLE], "clearance": CLEARANCE}
    keys["start"] = body.by_name(np.array(READY))
    return [keys | {"tasks": [pose_task(body, panda.TOOL, posture)]} for posture in islice(postures, count)]


def _verdict(cell: Cell, problems: Sequence[Mapping], postures: Sequence[np.ndarray]) -> list[str]:
    body, solved, unsafe = cell.body, 0, 0
    for problem, posture in zip(problems, postures, strict=True):
        is_safe = body.overshoot(posture) <= 1e-6 and not cell.within(posture, 0.0)
        solved += is_safe and is_met(error(body, problem["tasks"][0], posture))
        unsafe += not is_safe
    return [str(len(problems)), f"{100 * solved / len(problems):.1f}", str(unsafe)]
