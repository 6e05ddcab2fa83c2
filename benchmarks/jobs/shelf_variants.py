"""The shelf job with the can, the shelf and the start elsewhere."""

from collections.abc import Mapping
from copy import deepcopy

import numpy as np
import pinocchio as pin

from benchmarks.jobs.files import named

_SHELF = ("board", "roof", "left", "right", "back")


def variant(problem: Mapping, seed: int) -> dict:
    """Metres and radians are drawn evenly. Half of the variants are mirrored, with the shelf on the right."""
    problem, random = deepcopy(dict(problem)), np.random.default_rng(seed)
    side, obstacles, tasks = random.choice([-1, 1]), named(problem, "obstacles"), named(problem, "tasks")
    reach, bearing = random.uniform(0.45, 0.7), side * random.uniform(-1.2, -0.5)
    can = [reach * np.cos(bearing), reach * np.sin(bearing)]
    obstacles["can"]["cylinder"]["center"][:2] = tasks["lift"]["position"][:2] = tasks["rise"]["position"][:2] = can
    obstacles["can"]["cylinder"]["rpy"][2] = random.uniform(-np.pi, np.pi)

    turn, rise = side * random.uniform(0.2, 0.9), random.uniform(-0.1, 0.2)
    # The shelf first comes to stand straight ahead, and then swings round the robot's base.
    ahead = np.array([random.uniform(-0.05, 0.05), random.uniform(-0.1, 0.1) - 0.25, rise])
    swing = pin.rpy.rpyToMatrix(0.0, 0.0, turn)
    for name in _SHELF:
        box = obstacles[name]["box"]
        box["center"], box["rpy"] = list(swing @ (box["center"] + ahead)), [0.0, 0.0, turn]
    within = np.append(random.uniform([-0.04, -0.06], [0.04, 0.06]), 0.0)
    for name in ("put_down", "hover", "sink"):
        tasks[name]["position"] = list(swing @ (tasks[name]["position"] + ahead + within))
    tasks["put_down"]["rpy"][2] = turn + random.uniform(-np.pi, np.pi)
    problem["start"] = {name: value + random.uniform(-0.2, 0.2) for name, value in problem["start"].items()}
    return _plain(problem)


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, np.floating) else value
