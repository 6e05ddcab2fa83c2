"""MotionBenchMaker's problems, beside roboplan, an earlier commit and cuRobo's published figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import trimesh

from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import (
    EARLIER,
    HEADINGS,
    Outcome,
    duration_ratio,
    figures,
    judged,
    peer,
    planners,
    seconds,
)
from benchmarks.cells.problem_set import GOALS, ProblemSet
from benchmarks.judge.body import mesh_path
from benchmarks.tables import OURS, print_table

_ROBOPLAN = {"roboplan": {}, "roboplan, quickest": {"shortcuts": 0, "mode": "Hermite"}}
_STRIDES = {OURS: 1, EARLIER: 10} | dict.fromkeys(_ROBOPLAN, 5)
"""The slower planners get only every so many of the problems."""
# From docs/reference/benchmarks.rst of github.com/NVlabs/curobo at a35a708.
_CUROBO = (
    ("no torque limits", "2600", "99.73", "35", "81", "1.24"),
    ("torque limits and 3 kg", "2600", "99.73", "43", "135", "1.30"),
)


def run(options: Options) -> None:
    solvers, rows = planners() | _roboplans(), []
    for problems in options.sets:
        valid = problems.valid(options.every)
        with TemporaryDirectory() as folder:
            robots = dict.fromkeys(solvers, _with_stl(problems.robot, Path(folder))) | {OURS: problems.robot}
            for goal in GOALS:
                outcomes = _outcomes(solvers, robots, problems, valid, goal)
                rows += [[problems.name, goal, *row] for row in _rows(outcomes)]
    headings = ("robot", "goal", "planner", *HEADINGS, "98% / median", "time × ours", "motion × ours")
    print_table("MotionBenchMaker", headings, rows)
    headings = ("cuRobo, Panda, pose", *(heading for heading in HEADINGS if heading != "unsafe"))
    print_table("Published, from another machine: an RTX 6000 Ada", headings, _CUROBO)


def _roboplans() -> dict[str, Callable]:
    worker = peer("roboplan_worker.py")

    def ask(settings: Mapping, problem: Mapping) -> dict:
        return worker.ask({**problem, "roboplan": settings})

    return {name: partial(ask, settings) for name, settings in _ROBOPLAN.items() if worker.python}


def _with_stl(robot: Mapping, folder: Path) -> dict:
    """The same triangles in other files. The peers read meshes with coal, which garbles the Panda's link6.obj."""
    model = Path(robot["model"])
    tree = ElementTree.parse(model)
    for link in tree.iterfind("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
    for index, mesh in enumerate(tree.iterfind("link/collision/geometry/mesh")):
        copy = folder / f"{index}.stl"
        trimesh.load_mesh(mesh_path(mesh.get("filename"), model.parent), skip_materials=True).export(copy)
        mesh.set("filename", str(copy))
    tree.write(folder / model.name)
    return {**robot, "model": str(folder / model.name)}


def _outcomes(
    solvers: Mapping[str, Callable], robots: Mapping, problems: ProblemSet, rows: Sequence[Mapping], goal: str
) -> dict[str, list[Outcome]]:
    """The planners take turns on each problem, so that all meet the same machine."""
    outcomes = {name: [] for name in solvers}
    for name, solve in solvers.items():
        solve(problems.warm_up(goal) | {"robot": robots[name]})
    for index, row in enumerate(rows):
        problem = problems.problem(row, goal)
        for name, solve in solvers.items():
            if index % _STRIDES[name] == 0:
                label = f"{problems.name} {row['name']} {goal}" if name == OURS else ""
                answer = solve(problem | {"robot": robots[name]})
                outcomes[name].append(judged(problems.body, problem, answer, label, name not in _ROBOPLAN))
    return outcomes


def _rows(outcomes: Mapping[str, Sequence[Outcome]]) -> Iterator[list[str]]:
    for name, own in outcomes.items():
        ours = outcomes[OURS][:: _STRIDES[name]]
        ratios = (seconds(own, 98) / seconds(own), seconds(own) / seconds(ours))
        yield [name, *figures(own), *(f"{ratio:.1f}" for ratio in ratios), duration_ratio(own, ours)]
