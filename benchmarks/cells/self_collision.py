"""What self-collision costs the demo, and humanoids among obstacles, beside an earlier commit."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml

from benchmarks.cases import ROOT
from benchmarks.cells import panda
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import judged, planners
from benchmarks.judge.body import Body
from benchmarks.tables import OURS, millimetres, print_table

_COMAN = {"model": str(ROOT / "urdf/coman.urdf.xacro"), "srdf": str(ROOT / "urdf/coman.srdf")}
_HUMANOID = {"model": str(ROOT / "examples/robots/humanoid.urdf.xacro")}
_FURNITURE = [
    {"name": "board", "box": {"center": [0.6, -0.45, 1.18], "size": [0.4, 0.6, 0.02]}},
    {"name": "upper board", "box": {"center": [0.6, -0.45, 1.48], "size": [0.4, 0.6, 0.02]}},
    {"name": "post", "cylinder": {"center": [-0.1, 0.55, 0.9], "radius": 0.03, "length": 1.8}},
]
_TALOS_FOLDER = panda.FOLDER.with_name("talos_data")
_TALOS = {
    "robot": {
        "model": str(_TALOS_FOLDER / "robots/talos_reduced.urdf"),
        "srdf": str(_TALOS_FOLDER / "srdf/talos.srdf"),
    },
    "start": {
        f"arm_{side}_{number}_joint": position
        for side, sign in (("left", 1), ("right", -1))
        for number, position in ((1, 0.25 * sign), (2, 0.3 * sign), (4, -0.5))
    },
    "duration": 3.0,
    "obstacles": [
        {"name": "table", "box": {"center": [0.65, 0, 0.05], "size": [0.5, 1.2, 0.04]}},
        {"name": "post", "cylinder": {"center": [0.1, -0.75, 0.3], "radius": 0.04, "length": 1.2}},
    ],
    "tasks": [
        {"name": "left", "frame": "arm_left_7_link", "position": [0.65, 0.35, 0.25]},
        {"name": "right", "frame": "arm_right_7_link", "position": [0.5, -1.0, 0.3]},
    ],
}


def run(options: Options) -> None:
    demo = _read(ROOT / "config/reference.yaml", _COMAN)
    problems = {
        "the demo, no self-collision": (demo, 15),
        "the demo": (demo | {"self_collision": True}, 15),
        "CoMan at a shelf": (_read(ROOT / "examples/shelf.yaml", _COMAN), 5),
        "31 joints at a shelf": (_read(ROOT / "examples/humanoid.yaml", _HUMANOID) | {"obstacles": _FURNITURE}, 1),
        "Talos at a table": (_TALOS, 1),
    }
    solvers, rows, medians = planners(), [], {}
    for title, (problem, repeats) in problems.items():
        body = Body(**problem["robot"])
        for solve in solvers.values():
            solve(problem | {"tasks": [{"name": "stay", "joints": problem["start"]}], "obstacles": []})
        turns = [[solve(problem) for solve in solvers.values()] for _ in range(options.count(repeats))]
        for name, answers in zip(solvers, zip(*turns, strict=True), strict=True):
            median = medians[title, name] = np.median([answer["seconds"] for answer in answers])
            cost = f"{median / medians[next(iter(problems)), name]:.1f}" if title == "the demo" else ""
            times = [f"{1e3 * median:.1f}", cost, f"{median / medians[title, OURS]:.1f}"]
            rows.append([title, name, *times, *_verdict(body, problem, answers[0])])
    headings = ("problem", "planner", "time (ms)", "× no self-collision", "time × ours", "errors (mm)", "safe")
    print_table("Self-collision, and humanoids among obstacles", headings, rows)


def _read(path: Path, robot: Mapping) -> dict:
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))
    keys.pop("format", None)
    return keys | {"robot": keys["robot"] | robot}


def _verdict(body: Body, problem: Mapping, answer: Mapping) -> list[str]:
    """The errors are those of the tasks that send a link to a place."""
    tasks = [task for task in problem["tasks"] if "position" in task and "from_start" not in task]
    if (ruling := judged(body, {**problem, "tasks": tasks}, answer).ruling) is None:
        return ["", "no plan"]
    return [millimetres(length for length, _ in ruling.errors), "; ".join(ruling.faults) or "yes"]
