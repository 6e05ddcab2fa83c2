"""Whether a motion is safe, and whether it meets its tasks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.interpolate import PPoly

from benchmarks.judge.body import Body
from benchmarks.judge.cell import Cell
from benchmarks.judge.curve import curve_of, instants
from benchmarks.judge.solids import pose

TOLERANCE, ANGLE_TOLERANCE = 2e-4, 2e-3
DEPTH = 1e-4
"""How far a thing that may ``touch`` may sink in."""
ROUNDING = 1e-6
AXES = {f"{sign}{name}": float(f"{sign}1") * np.eye(3)["xyz".index(name)] for sign in ("", "-") for name in "xyz"}


class Ruling(NamedTuple):
    errors: list[tuple[float, float]]
    """Each task's, in metres and in radians."""
    faults: list[str]
    """Why the motion is unsafe."""
    duration: float
    depth: float

    @property
    def is_solved(self) -> bool:
        return not self.faults and all(map(is_met, self.errors))


def rule(body: Body, problem: Mapping, points: Mapping, keeps_limits: bool = True) -> Ruling:
    """The ruling on a motion's ``points``. Unless it claims that it ``keeps_limits``, only contact makes it unsafe."""
    curve = curve_of(points, body.joint_names)
    cell = Cell(body, problem.get("obstacles", ()), problem.get("self_collision", True))
    faults = passed_limits(body, problem, curve) + open_ends(body, problem, curve) if keeps_limits else []
    if pair := cell.contact(curve):
        faults.append(f"{pair[0]} meets {pair[1]}")
    if (depth := cell.depth(curve)) > DEPTH + ROUNDING:
        faults.append(f"sinks in by {1e3 * depth:.2f} mm")
    errors = [_largest_error(body, task, curve) for task in problem["tasks"]]
    return Ruling(errors, faults, float(curve.x[-1]), depth)


def is_met(errors: tuple[float, float]) -> bool:
    return errors[0] <= TOLERANCE and errors[1] <= ANGLE_TOLERANCE


def error(body: Body, task: Mapping, posture: np.ndarray) -> tuple[float, float]:
    """In metres and in radians, for ``joints``, an ``axis``, or a ``position`` with or without ``rpy``."""
    if "joints" in task:
        offset = posture - body.posture(task["joints"])
        return np.linalg.norm(offset[body.slides]), np.linalg.norm(offset[~body.slides])
    place = body.placement(task["frame"], posture)
    if "axis" in task:
        cosine = AXES[task["direction"]] @ place.rotation @ AXES[task["axis"]]
        return 0.0, max(0.0, np.arccos(np.clip(cosine, -1, 1)) - task.get("within_angle", 0.0))
    offset = pose(task, "position").actInv(place)
    return np.linalg.norm(offset.translation), np.linalg.norm(pin.log3(offset.rotation)) if "rpy" in task else 0.0


def passed_limits(body: Body, problem: Mapping, curve: PPoly) -> list[str]:
    """Against the URDF's limits in full, and the problem's on acceleration and jerk."""
    shared = problem.get("limits", {})
    own = [shared | shared.get("joints", {}).get(name, {}) for name in body.joint_names]
    position, velocity, acceleration, jerk = (curve(instants(curve, 12), order) for order in range(4))
    start = position[0]
    excesses = {
        "position": np.maximum(np.minimum(body.lower, start) - position, position - np.maximum(body.upper, start)),
        "velocity": np.abs(velocity) / body.model.velocityLimit - 1,
        "acceleration": np.abs(acceleration) / [limits.get("acceleration", np.inf) for limits in own] - 1,
        "jerk": np.abs(jerk) / [limits.get("jerk", np.inf) for limits in own] - 1,
        "effort": np.abs(body.efforts(position[::3], velocity[::3], acceleration[::3])) / body.model.effortLimit - 1,
    }
    return [
        f"{body.joint_names[excess.max(axis=0).argmax()]} passes its {kind} limit by {excess.max():.1e}"
        for kind, excess in excesses.items()
        if not excess.max() <= ROUNDING
    ]


def open_ends(body: Body, problem: Mapping, curve: PPoly) -> list[str]:
    rates = [problem.get(key, {}) for key in ("start_velocity", "start_acceleration")]
    start = [body.posture(problem["start"]), *([rate.get(name, 0.0) for name in body.joint_names] for rate in rates)]
    offsets = {
        "does not begin at the start": np.array([curve(0.0, order) for order in range(3)]) - start,
        "does not end at rest": [curve(curve.x[-1], order) for order in (1, 2)],
    }
    return [fault for fault, offset in offsets.items() if not np.abs(offset).max() <= ROUNDING]


def _largest_error(body: Body, task: Mapping, curve: PPoly) -> tuple[float, float]:
    """A task with a window is taken to hold throughout."""
    times = instants(curve, 4) if "during" in task else curve.x[-1:]
    return tuple(np.max([error(body, task, posture) for posture in curve(times)], axis=0))
