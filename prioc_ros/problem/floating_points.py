"""What a point of a plan file has for a floating base: the base's state and the contacts' wrenches."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem.trajectory import Trajectory
from prioc_ros.robot.base import FLOATING_JOINTS
from prioc_ros.robot.free_flyer import FreeFlyer, coordinates_of, free_flyer_of
from prioc_ros.tasks.directions import normalized

FLOATING_KEYS = ("base", "contacts")
_PARTS, _WRENCH_KEYS = ("x", "y", "z", "w"), ("force", "torque")


def floating_keys(trajectory: Trajectory) -> Iterator[dict[str, Any]]:
    """For each point."""
    bases = zip(*(table.tolist() for table in free_flyer_of(*trajectory.tables[:3])), strict=True)
    wrenches = {name: table.reshape(-1, 2, 3).tolist() for name, table in trajectory.contacts.items()}
    for point, row in enumerate(bases):
        base = dict(zip(FreeFlyer._fields, row, strict=True))
        yield {
            "base": base | {"orientation": dict(zip(_PARTS, base["orientation"], strict=True))},
            "contacts": {name: dict(zip(_WRENCH_KEYS, own[point], strict=True)) for name, own in wrenches.items()},
        }


def with_floating_keys(joints: Trajectory, points: Sequence[Mapping[str, Any]]) -> Trajectory:
    """The trajectory of the real ``joints``, with the base and the contacts if these ``points`` have them."""
    if not any(key in point for point in points for key in FLOATING_KEYS):
        return joints
    bases, wrenches = zip(*validation.listed(points, "points", _point), strict=True)
    for index, own in enumerate(wrenches):
        if not own or own.keys() != wrenches[0].keys():
            raise InputError("every point names the same contacts, and at least one", f"points[{index}].contacts")
    base = coordinates_of(FreeFlyer(*map(np.array, zip(*bases, strict=True))))
    tables = zip((*base, np.zeros_like(base[0])), joints.tables, strict=True)
    contacts = {name: np.array([own[name] for own in wrenches]) for name in wrenches[0]}
    return Trajectory(FLOATING_JOINTS + joints.joint_names, joints.times, *map(np.hstack, tables), contacts=contacts)


def _point(point: Mapping[str, Any], key: str) -> tuple[tuple[Vector, ...], Mapping[str, Vector]]:
    with under_key(key):
        validation.keys(point, point, FLOATING_KEYS)
        with under_key("base"):
            base = validation.keys(point["base"], FreeFlyer._fields, FreeFlyer._fields)
            with under_key("orientation"):
                parts = validation.keys(base["orientation"], _PARTS, _PARTS)
                turn = normalized([validation.number(parts[name], name) for name in _PARTS], "")
            rates = (validation.vector(base[name], name, 6) for name in ("velocity", "acceleration"))
            state = (validation.vector(base["position"], "position"), turn, *rates)
        return state, validation.named(point["contacts"], "contacts", _wrench)


def _wrench(entry: object, key: str) -> Vector:
    with under_key(key):
        given = validation.keys(entry, _WRENCH_KEYS, _WRENCH_KEYS)
        return validation.vector(given["force"], "force") + validation.vector(given["torque"], "torque")
