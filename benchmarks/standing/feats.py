"""A step, a hand on a table and a lifted foot, each against what the robot does with its first contacts alone."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.standing.judge import judged
from benchmarks.standing.robots import Stander, g1, go2, talos
from benchmarks.tables import print_table

EXAMPLES = Path(__file__).parents[2] / "examples"
_HEADINGS = ("case", "miss with the first contacts (mm)", "miss (mm)", "duration (s)", "planning (ms)", "sound")


def step(stander: Stander, target: list[float]) -> prioc_ros.Problem:
    left, right = stander.keys["contacts"]
    contacts = [left, right | {"during": ["start", "lift"]}, right | {"name": "ahead", "during": ["land", "end"]}]
    hand = {"name": "hand", "frame": list(stander.frames)[1], "position": target}
    events = [{"name": name} for name in ("lift", "land", "reach")]
    return stander.problem([hand], contacts=contacts, events=events, duration=None)


def lean(stander: Stander, table: list[float], target: list[float]) -> prioc_ros.Problem:
    left, right, _ = stander.frames
    contacts = [*stander.keys["contacts"], {"name": "palm", "frame": left, "during": ["touch", "end"]}]
    tasks = [
        {"name": "support", "frame": left, "position": table, "at": "touch"},
        {"name": "hand", "frame": right, "position": target},
    ]
    return stander.problem(tasks, contacts=contacts, events=[{"name": "touch"}, {"name": "reach"}], duration=None)


def lifted_foot(stander: Stander, target: list[float]) -> prioc_ros.Problem:
    first, *others = stander.keys["contacts"]
    foot, contacts = {"name": "foot", "frame": first["frame"], "position": target}, [first | {"during": [0, "lift"]}]
    events = [{"name": "lift"}, {"name": "touch"}]
    return stander.problem([foot], contacts=contacts + others, events=events, duration=None)


FEATS: dict[str, Callable[[], prioc_ros.Problem]] = {
    "CoMan steps": lambda: prioc_ros.load_problem(EXAMPLES / "step.yaml"),
    "Talos steps": lambda: step(talos(), [1.35, -0.25, 1.2]),
    "G1 steps": lambda: step(g1(), [0.95, -0.15, 0.9]),
    "CoMan leans": lambda: prioc_ros.load_problem(EXAMPLES / "lean.yaml"),
    "Talos leans": lambda: lean(talos(), [0.65, 0.25, 0.8], [1.2, -0.2, 1.1]),
    "G1 leans": lambda: lean(g1(), [0.45, 0.15, 0.7], [0.95, -0.1, 0.9]),
    "Go2 lifts a foot": lambda: lifted_foot(go2(), [0.45, 0.15, 0.25]),
}


def with_first_contacts(problem: prioc_ros.Problem) -> prioc_ros.Problem:
    """Its last task alone, with no contact ever changing."""
    contacts = [replace(one.contact, during=None) for one in problem.footholds if not one.lands]
    return replace(problem, tasks=[replace(problem.tasks[-1], at=None)], contacts=contacts, events=())


def run(_: Options) -> None:
    rows = []
    for name, build in FEATS.items():
        problem, began = build(), time.process_time()
        plan = prioc_ros.plan(problem, explain=False)
        seconds, (before,) = time.process_time() - began, prioc_ros.solve_postures([with_first_contacts(problem)])
        misses = 1e3 * np.array([before.tasks[0].error, max(one.error for one in plan.tasks)])
        figures = *(f"{miss:.1f}" for miss in misses), f"{plan.trajectory.duration:.2f}", f"{1e3 * seconds:.0f}"
        rows.append([name, *figures, "yes" if judged(problem, plan).is_sound else "NO"])
    print_table("Contacts that change", _HEADINGS, rows)
