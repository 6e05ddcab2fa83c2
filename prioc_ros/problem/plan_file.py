"""The plan file: JSON, shaped like a JointTrajectory."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike, read_text, replacing
from prioc_ros.problem.check import Violation
from prioc_ros.problem.floating_points import FLOATING_KEYS, floating_keys, with_floating_keys
from prioc_ros.problem.plan import Blocker, Iteration, Plan, TaskResult
from prioc_ros.problem.problem_file import check_format
from prioc_ros.problem.trajectory import SHORTEST_STEP, Trajectory
from prioc_ros.robot.base import FLOATING_JOINTS

FORMAT = 1
MAX_PLAN_BYTES = 128 << 20

_POINT_KEYS = ("time_from_start", "positions", "velocities", "accelerations", "effort")
_REQUIRED_KEYS = ("joint_names", "points", "tasks", "converged", "executable", "violations", "iterations", "solve_time")


def plan_to_mapping(plan: Plan) -> dict[str, Any]:
    trajectory = plan.trajectory
    real = slice(len(FLOATING_JOINTS) if trajectory.floats else 0, None)
    columns = (trajectory.times, *(table[:, real] for table in trajectory.tables))
    rows = zip(*(column.tolist() for column in columns), strict=True)
    points = [dict(zip(_POINT_KEYS, row, strict=True)) for row in rows]
    if trajectory.floats:
        points = [point | more for point, more in zip(points, floating_keys(trajectory), strict=True)]
    return {
        "format": FORMAT,
        "solver": plan.solver,
        "joint_names": list(trajectory.joint_names[real]),
        "points": points,
        "tasks": [_result_keys(result) for result in plan.tasks],
        "converged": plan.converged,
        "executable": plan.executable,
        "violations": [
            {key: value for key, value in asdict(one).items() if value is not None} for one in plan.violations
        ],
        "iterations": plan.iterations,
        "solve_time": plan.solve_time,
        **({"events": dict(plan.events)} if plan.events else {}),
        **({"history": [asdict(iteration) for iteration in plan.history]} if plan.history else {}),
    }


def _result_keys(result: TaskResult) -> dict[str, Any]:
    keys = {key: value for key, value in asdict(result).items() if value is not None}
    if result.explained:
        del keys["explained"]
    return keys


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan file. If that fails, an existing file stays as it was."""
    content = plan_to_mapping(validation.instance(plan, "plan", Plan))
    try:
        text = json.dumps(content, allow_nan=False, default=np.generic.item)
    except ValueError:
        raise InputError("cannot be written: the plan holds a number that is not finite", source=str(path)) from None
    with replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def load_plan(path: PathLike) -> Plan:
    """Read a plan file. Raises InputError if anything is wrong."""
    with in_file(path):
        try:
            content = json.loads(read_text(path, MAX_PLAN_BYTES), object_pairs_hook=_unique, parse_int=_integer)
        except json.JSONDecodeError as error:
            found = error.doc[error.pos : error.pos + 20]
            cause = (
                f"{error.msg}, at {found!r}" if found else "it ends too soon" if error.doc.strip() else "it is empty"
            )
            raise InputError(f"this is not valid JSON: {cause}", f"line {error.lineno}") from None
        except RecursionError:
            raise InputError("its values are nested too deep") from None
        return _plan(content)


def _integer(digits: str) -> float:
    """Python refuses to read an integer of thousands of digits, with an error of its own."""
    return int(digits) if len(digits) < 19 else float(digits)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError("this key appears twice", key)
        content[key] = value
    return content


def _plan(content: object) -> Plan:
    check_format(content, FORMAT)
    given = validation.keys(content, ("format", "solver", "history", "events", *_REQUIRED_KEYS), _REQUIRED_KEYS)
    names = validation.listed(given["joint_names"], "joint_names", validation.text)
    points = validation.listed(given["points"], "points", partial(_point, size=len(names)))
    if not names or len(set(names)) < len(names):
        raise InputError("list each joint once", "joint_names")
    if len(points) < 2:
        raise InputError("a plan needs at least two points", "points")
    times, *tables = (np.array(column) for column in zip(*points, strict=True))
    if times[0] != 0:
        raise InputError("a plan starts at time 0", "points[0].time_from_start")
    for index in np.flatnonzero(np.diff(times) < SHORTEST_STEP) + 1:
        raise InputError("the times must rise from point to point", f"points[{index}].time_from_start")
    trajectory = Trajectory(names, times, *tables)
    plan = Plan(
        with_floating_keys(trajectory, given["points"]),
        validation.listed(given["tasks"], "tasks", _result),
        validation.flag(given["converged"], "converged"),
        validation.listed(given["violations"], "violations", _violation),
        int(validation.number(given["iterations"], "iterations", least=0)),
        validation.number(given["solve_time"], "solve_time", least=0),
        validation.text(given.get("solver", "default"), "solver"),
        validation.listed(given.get("history", []), "history", _iteration),
        events=dict(validation.named(given.get("events", {}), "events", partial(validation.number, least=0))),
    )
    if validation.flag(given["executable"], "executable") != plan.executable:
        raise InputError("it must be true exactly when there are no violations", "executable")
    return plan


def _point(entry: object, key: str, size: int) -> tuple[object, ...]:
    with under_key(key):
        point = validation.keys(entry, _POINT_KEYS + FLOATING_KEYS, _POINT_KEYS)
        time = validation.number(point["time_from_start"], "time_from_start", least=0)
        return (time, *(_row(point[name], name, size) for name in _POINT_KEYS[1:]))


def _row(values: object, key: str, size: int) -> Sequence[float]:
    if isinstance(values, list) and len(values) == size and all(map(_is_finite, values)):
        return values
    return validation.vector(values, key, size)


def _finite(value: Any, key: str) -> float:
    return value if _is_finite(value) else validation.number(value, key)


def _is_finite(value: object) -> bool:
    """Of any size: a plan that is not executable may hold far larger numbers than a user may ask for."""
    return isinstance(value, float) and math.isfinite(value)


def _result(entry: object, key: str) -> TaskResult:
    result = validation.record(entry, key, TaskResult)
    with under_key(key):
        validation.settle(result, "name", validation.text)
        validation.settle(result, "error", validation.number, least=0)
        validation.settle_optional(result, "angle_error", validation.number, least=0)
        validation.settle(result, "reached", validation.flag)
        validation.settle(result, "blocked_by", validation.listed, _blocker)
        validation.settle(result, "explained", validation.flag)
        validation.settle(result, "reason", validation.instance, str)
        validation.settle_optional(result, "choice", _count)
    return result


def _count(value: object, key: str) -> int:
    if (count := validation.number(value, key, least=0)) % 1:
        raise InputError(f"expected a whole number, got {count:g}", key)
    return int(count)


def _blocker(entry: object, key: str) -> Blocker:
    blocker = validation.record(entry, key, Blocker)
    with under_key(key):
        validation.settle(blocker, "kind", validation.text)
        validation.settle(blocker, "name", validation.instance, str)
    return blocker


def _iteration(entry: object, key: str) -> Iteration:
    iteration = validation.record(entry, key, Iteration)
    with under_key(key):
        for field in fields(Iteration):
            validation.settle(iteration, field.name, validation.listed, _finite)
    return iteration


def _violation(entry: object, key: str) -> Violation:
    violation = validation.record(entry, key, Violation)
    with under_key(key):
        for name in ("kind", "name"):
            validation.settle(violation, name, validation.text)
        for name in ("time", "value", "limit"):
            validation.settle(violation, name, _finite)
        validation.settle_optional(violation, "position", validation.vector)
    return violation
