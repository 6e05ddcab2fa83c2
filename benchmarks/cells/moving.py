"""A ball that crosses the arm's way, and one that appears in it while the arm moves."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

import numpy as np

import prioc_ros
from benchmarks.cells import panda
from benchmarks.cells.attempt import attempt, built, points_of, timed
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import HEADINGS, figures, judged
from benchmarks.cells.problem_set import limits_of
from benchmarks.judge.body import Body
from benchmarks.judge.cell import Cell
from benchmarks.judge.curve import curve_of, still
from benchmarks.tables import print_table

SCENES, RADIUS, SPEED, ROOM = 50, 0.08, 1.0, 0.02
DURATION, APPEARS, MET = 3.0, 0.8, 1.8
"""Seconds: of the running plan, when the ball appears, and when the tool would be at its centre."""


def run(options: Options) -> None:
    body, rows = Body(**panda.ROBOT), []
    kinds: Mapping[str, Callable] = {"crosses: `plan`": _crossing, "appears: `replan`": _appearing}
    for name, kind in kinds.items():
        random = np.random.default_rng(0)
        scenes = filter(None, (kind(body, problem, random) for problem in _moves(body, random)))
        scenes = enumerate(islice(scenes, options.count(SCENES)))
        rows.append([name, *figures([judged(body, *scene, f"{name} {index}") for index, scene in scenes])])
    print_table("A ball in the way", ("the ball", *HEADINGS), rows)


def _moves(body: Body, random: np.random.Generator) -> Iterator[dict]:
    postures = map(body.by_name, panda.free_postures(Cell(body, [panda.TABLE]), ROOM / 2, random))
    for start, goal in zip(postures, postures, strict=True):
        keys = {"robot": panda.ROBOT, "limits": limits_of(body), "obstacles": [panda.TABLE]}
        yield keys | {"start": start, "tasks": [{"name": "goal", "joints": goal}]}


def _crossing(body: Body, problem: dict, random: np.random.Generator) -> tuple[dict, dict] | None:
    """The problem and its answer. The ball meets the tool halfway through the plan that is made without it."""
    curve = curve_of(points_of(prioc_ros.plan(built(problem))), body.joint_names)
    half, direction = curve.x[-1] / 2, random.normal(size=3)
    reach = SPEED * half * direction / np.linalg.norm(direction)
    motion = [{"time": 0.0, "offset": (-reach).tolist()}, {"time": 3 * half, "offset": (2 * reach).tolist()}]
    # The arm could wait at the start, and stay at the goal.
    wider = Cell(body, [_ball(body, curve(half), RADIUS + ROOM) | {"motion": motion}], self_collision=False)
    if any(wider.contact(still(posture, 3 * half)) for posture in curve(curve.x[[0, -1]])):
        return None
    problem = problem | {"obstacles": [panda.TABLE, _ball(body, curve(half), RADIUS) | {"motion": motion}]}
    return problem, attempt(problem)


def _appearing(body: Body, problem: dict, _: np.random.Generator) -> tuple[dict, dict] | None:
    """The problem from the running plan's state on, and its answer."""
    first = built(problem | {"duration": DURATION})
    running = prioc_ros.plan(first)
    curve = curve_of(points_of(running), body.joint_names)
    ball = _ball(body, curve(MET), RADIUS)
    cell = Cell(body, [ball], self_collision=False)
    # The arm has room to brake.
    if any(cell.within(curve(instant), ROOM) for instant in (0, APPEARS, APPEARS + 0.1, APPEARS + 0.2, DURATION)):
        return None
    problem = problem | {"obstacles": [panda.TABLE, ball]}
    answer = timed(lambda: prioc_ros.replan(built(problem), running, at=APPEARS))
    keys = ("start", "start_velocity", "start_acceleration")
    return problem | {key: body.by_name(curve(APPEARS, order)) for order, key in enumerate(keys)}, answer


def _ball(body: Body, posture: np.ndarray, radius: float) -> dict:
    center = body.placement(panda.TOOL, posture).translation.tolist()
    return {"name": "ball", "sphere": {"center": center, "radius": radius}}
