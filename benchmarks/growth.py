"""How the planner's time and memory grow with the horizon, the joints and the levels."""

import ctypes
import multiprocessing
import platform
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import prioc_ros
from benchmarks import cases
from benchmarks.measuring import planner, seconds_of
from benchmarks.tables import millimetres, print_table
from prioc_ros import PositionTask, Problem

_REPEATS = 3
_HORIZONS = {"the demo": {}, "ten times the duration": {"duration": 10.0}, "a tenth of the step": {"step": 0.002}}
_STATUS = Path("/proc/self/status")


def run() -> None:
    _horizon()
    _series("Growth with the joints", "joints", {size: _snake(size, 3) for size in (6, 12, 24, 48)})
    _series("Growth with the levels", "levels", {count: _snake(24, count) for count in (1, 2, 4, 8)})


def _horizon() -> None:
    problems = [replace(cases.demo().problem, **changes) for changes in _HORIZONS.values()]
    plans, times = _measure(problems)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        peaks = pool.map(_peak_memory, _HORIZONS, chunksize=1)
    rows = []
    for name, problem, plan, seconds, peak in zip(_HORIZONS, problems, plans, times, peaks, strict=True):
        costs = f"{1e3 * seconds:.1f}", f"{seconds / times[0]:.1f}", f"{peak:.1f}", f"{peak / peaks[0]:.1f}"
        quality = _errors(plan), f"{plan.effort:.1f}", f"{plan.effort / problem.horizon:.1f}"
        rows.append([name, str(problem.step_count), *costs, *quality])
    headings = ["", "steps", "time (ms)", "×", "peak memory (MB)", "×", "errors (mm)", "effort", "effort a second"]
    print_table("Growth with the horizon", headings, rows)


def _series(title: str, heading: str, problems: dict[int, Problem]) -> None:
    plans, times = _measure(list(problems.values()))
    rows = [
        [str(count), f"{1e3 * seconds:.1f}", f"{seconds / times[0]:.1f}", str(plan.iterations), _errors(plan)]
        for count, plan, seconds in zip(problems, plans, times, strict=True)
    ]
    print_table(title, [heading, "time (ms)", "×", "iterations", "errors (mm)"], rows)


def _measure(problems: list[Problem]):
    plans = [prioc_ros.plan(problem) for problem in problems]
    times = [[seconds_of(planner(one)) for one in problems] for _ in range(_REPEATS)]
    return plans, np.median(times, axis=0)


def _errors(plan: prioc_ros.Plan) -> str:
    return millimetres(task.error for task in plan.tasks) + ("" if plan.converged else " (not converged)")


def _peak_memory(name: str) -> float:
    """The megabytes that one plan adds to a fresh process at its peak, C++ included. It takes GNU/Linux to tell."""
    if platform.libc_ver()[0] != "glibc":
        return np.nan
    problem = replace(cases.demo().problem, **_HORIZONS[name])
    with threadpool_limits(1):
        # A small plan first, so that loading the code does not count.
        prioc_ros.plan(replace(problem, duration=1.0, step=0.25))
        # Freed pages would otherwise be used again unseen.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _megabytes("VmRSS")
        prioc_ros.plan(problem)
    return _megabytes("VmHWM") - before


def _megabytes(key: str) -> float:
    return int(re.search(rf"{key}:\s*(\d+)", _STATUS.read_text())[1]) / 1024


def _snake(size: int, levels: int) -> Problem:
    """A hanging chain of 1.2 m and 6 kg. From the tip up, evenly spaced links are sent to points that conflict."""
    length, mass, parts = 1.2 / size, 6.0 / size, ['<link name="link0"/>']
    inertia = mass * (length**2 / 12 + 1e-3)
    for index in range(1, size + 1):
        parts.append(
            f'<link name="link{index}"><inertial><origin xyz="0 0 {-length / 2}"/><mass value="{mass}"/>'
            f'<inertia ixx="{inertia}" iyy="{inertia}" izz="{inertia}" ixy="0" ixz="0" iyz="0"/></inertial></link>'
            f'<joint name="joint{index}" type="revolute"><parent link="link{index - 1}"/><child link="link{index}"/>'
            f'<origin xyz="0 0 {-length * (index > 1)}"/><axis xyz="{index % 2} {1 - index % 2} 0"/>'
            f'<limit lower="{-9 / size}" upper="{9 / size}" effort="60" velocity="4"/></joint>'
        )
    ends = {f"end{index}": {"parent": f"link{index}", "position": [0, 0, -length]} for index in range(1, size + 1)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "snake.urdf")
        path.write_text(f'<robot name="snake">{"".join(parts)}</robot>')
        robot = prioc_ros.load_robot(path, frames=ends)
    tasks = []
    for level in range(levels):
        share = 1 - level / levels
        target = share * np.array([0.5 * np.cos(2 * level), 0.5 * np.sin(2 * level), -0.8])
        tasks.append(PositionTask(f"task{level + 1}", f"end{round(share * size)}", target))
    return replace(cases.demo().problem, robot=robot, start={}, tasks=tasks)
