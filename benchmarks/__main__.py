"""The benchmarks, in one run on one thread. docs/performance.md has the method."""

import argparse
import importlib
import platform
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_limits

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
_LONG = {
    "random_problems": "random_problems:run",
    "controller": "controller:run",
    "collisions": "collisions:run",
    "robots": "robots:run",
    "meshes": "meshes:run",
}
_ALL = _USUAL | _LONG


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    choices = f"by default {', '.join(_USUAL)}; only when named: {', '.join(_LONG)}"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    parser.add_argument("--chart", type=Path, default=Path("build/performance.png"), help="default: %(default)s")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(_ALL):
        parser.error(f"there is no benchmark {name!r}. Choose from: {', '.join(_ALL)}")
    print(_setting(), end="\n\n", flush=True)
    results = {}
    for name in arguments.names or _USUAL:
        module, function = _ALL[name].split(":")
        try:
            run = getattr(importlib.import_module(f"benchmarks.{module}"), function)
        except ModuleNotFoundError as error:
            parser.error(f"{name} needs {error.name}. Run `make bench`, or install the `bench` extra")
        with threadpool_limits(1):
            results |= run() or {}
        print()
    if results:
        importlib.import_module("benchmarks.chart").draw(results, arguments.chart)
        print(f"The chart is in {arguments.chart}")


def _setting() -> str:
    versions = {distribution.name.lower(): distribution.version for distribution in metadata.distributions()}
    packages = [f"{name} {versions[name]}" for name in ("numpy", "pin", "crocoddyl", "placo") if name in versions]
    return ", ".join([platform.machine(), f"Python {platform.python_version()}", *packages])


if __name__ == "__main__":
    main()
