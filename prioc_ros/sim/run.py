"""A closed loop, and its record."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.files import PathLike, replacing
from prioc_ros.robot.base import FLOATING_JOINTS
from prioc_ros.robot.free_flyer import free_flyer_of
from prioc_ros.sim.simulator import Simulator

# A spreadsheet reads a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, eq=False)
class Run:
    """One row a control step. A row's effort acts from that row's state to the next."""

    times: Array
    positions: Array
    velocities: Array
    efforts: Array


def run_loop(simulator: Simulator, control: Callable[[float, Array, Array], Array], duration: float) -> Run:
    """Step the simulator for ``duration`` seconds with the effort ``control(time, position, velocity)``.

    The last row is the final state, with the effort that would come next.
    """
    steps = int(np.ceil(validation.number(duration, "duration", least=0.0) / simulator.period - 1e-6))
    times = np.empty(steps + 1)
    positions, velocities, efforts = np.empty((3, steps + 1, len(simulator.position)))
    for row in range(steps + 1):
        if row:
            simulator.step(efforts[row - 1])
        time, position, velocity = simulator.time, simulator.position, simulator.velocity
        times[row], positions[row], velocities[row] = time, position, velocity
        efforts[row] = control(time, position, velocity)
    return Run(times, positions, velocities, efforts)


def save_run(run: Run, joint_names: Sequence[str], path: PathLike) -> None:
    """Write the run log. If that fails, an existing file stays as it was.

    The coordinates of a floating base become its position and its quaternion, in the last columns.
    """
    first = len(FLOATING_JOINTS) if tuple(joint_names[: len(FLOATING_JOINTS)]) == FLOATING_JOINTS else 0
    names = map(text_cell, joint_names[first:])
    header = ["time", *(f"{name}/{quantity}" for name in names for quantity in ("position", "velocity", "effort"))]
    table = np.stack([run.positions, run.velocities, run.efforts], axis=2)[:, first:].reshape(len(run.times), -1)
    if first:
        header += [f"base/{part}" for part in ("x", "y", "z", "qx", "qy", "qz", "qw")]
        table = np.hstack([table, *free_flyer_of(run.positions, run.velocities, run.velocities)[:2]])
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        for time, values in zip(run.times.tolist(), table, strict=True):
            writer.writerow([round(time, 9), *values.tolist()])


def text_cell(name: str) -> str:
    """A user's name as the start of a CSV cell that a spreadsheet keeps as text."""
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_STARTS) else name
