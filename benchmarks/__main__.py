"""The benchmarks, in one run on one thread. docs/performance.md, cells.md and job-figures.md have the method."""

import argparse
import importlib
import platform
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.cells.options import Options
from benchmarks.cells.problem_set import ProblemSet

# Each name's module and function. Modules load when they are needed, since each has its own peers.
_USUAL = {
    "demo": "comparisons:demo",
    "warm": "comparisons:warm",
    "suite": "comparisons:suite",
    "coman": "comparisons:coman",
    "growth": "growth:run",
    "own_measures": "own_measures:run",
    "controller_step": "controller_step:run",
    "paper": "paper:run",
}
_CELLS = {
    name: f"cells.{name}:run"
    for name in ("mbm", "free_moves", "clouds", "moving", "self_collision", "tending", "postures", "threads")
}
_JOBS = {name: f"jobs.{name}:run" for name in ("shelf", "seam", "two_arms", "mobile")}
_STANDING = {name: f"standing.{name}:run" for name in ("reach", "conflicts", "feats", "tracked", "control_step")}
_GROUPS = {"cells": _CELLS, "jobs": _JOBS, "standing": _STANDING}
_NEED_PROBLEMS = ("mbm", "clouds")
_LONG = {
    "random_problems": "random_problems:run",
    "controller": "controller:run",
    "real_joints": "real_joints:run",
    "collisions": "collisions:run",
    "robots": "robots:run",
    "meshes": "meshes:run",
}
_ALL = _USUAL | _CELLS | _JOBS | _STANDING | _LONG


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    groups = ", ".join(f"{name} ({', '.join(members)})" for name, members in _GROUPS.items())
    choices = f"by default {', '.join(_USUAL)}, {groups}; only when named: {', '.join(_LONG)}"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    parser.add_argument("--chart", type=Path, default=Path("build/performance.png"), help="default: %(default)s")
    parser.add_argument("--problems", nargs="+", default=[], metavar="FOLDER", help="MotionBenchMaker's, by robot")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="of many problems, take one in N")
    arguments = parser.parse_args()
    names = [one for name in arguments.names or [*_USUAL, *_GROUPS] for one in _GROUPS.get(name, [name])]
    for name in set(names) - set(_ALL):
        parser.error(f"there is no benchmark {name!r}. Choose from: {', '.join(_GROUPS | _ALL)}")
    if arguments.every < 1:
        parser.error(f"--every must be at least 1, got {arguments.every}")
    options = Options([ProblemSet(folder) for folder in arguments.problems], arguments.every)
    print(_setting(), end="\n\n", flush=True)
    results = {}
    for name in names:
        if name in _NEED_PROBLEMS and not options.sets:
            print(f"Left out: {name}, which needs MotionBenchMaker's problems. See docs/cells.md.\n")
            continue
        module, function = _ALL[name].split(":")
        try:
            run = getattr(importlib.import_module(f"benchmarks.{module}"), function)
        except ModuleNotFoundError as error:
            parser.error(f"{name} needs {error.name}. Run `make bench`, or install the `bench` extra")
        with threadpool_limits(1):
            results |= (run(options) if name in _CELLS | _JOBS | _STANDING else run()) or {}
        print()
    if results:
        importlib.import_module("benchmarks.chart").draw(results, arguments.chart)
        print(f"The chart is in {arguments.chart}")


def _setting() -> str:
    versions = {distribution.name.lower(): distribution.version for distribution in metadata.distributions()}
    names = ("numpy", "pin", "crocoddyl", "placo", "ruckig", "mink")
    packages = [f"{name} {versions[name]}" for name in names if name in versions]
    return ", ".join([platform.machine(), f"Python {platform.python_version()}", *packages])


if __name__ == "__main__":
    main()
