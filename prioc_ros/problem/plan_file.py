"""The plan file: JSON, shaped like a JointTrajectory."""

import json
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike, read_text, replacing
from prioc_ros.problem.check import Violation
from prioc_ros.problem.plan import Blocker, Plan, TaskResult
from prioc_ros.problem.problem_file import check_format
from prioc_ros.problem.trajectory import Trajectory

FORMAT = 1
MAX_PLAN_BYTES = 256 << 20

_POINT_KEYS = ("time_from_start", "positions", "velocities", "accelerations", "effort")
_REQUIRED_KEYS = ("joint_names", "points", "tasks", "converged", "executable", "violations", "iterations", "solve_time")


def plan_to_mapping(plan: Plan) -> dict[str, Any]:
    trajectory = plan.trajectory
    columns = (
        trajectory.times,
        trajectory.positions,
        trajectory.velocities,
        trajectory.accelerations,
        trajectory.efforts,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return {
        "format": FORMAT,
        "solver": plan.solver,
        "joint_names": list(trajectory.joint_names),
        "points": [dict(zip(_POINT_KEYS, row, strict=True)) for row in rows],
        "tasks": [asdict(result) for result in plan.tasks],
        "converged": plan.converged,
        "executable": plan.executable,
        "violations": [asdict(violation) for violation in plan.violations],
        "iterations": plan.iterations,
        "solve_time": plan.solve_time,
    }


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan file. If that fails, an existing file stays as it was."""
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(plan_to_mapping(plan), allow_nan=False) + "\n", encoding="utf-8")


def load_plan(path: PathLike) -> Plan:
    """Read a plan file. Raises InputError if anything is wrong."""
    with in_file(path):
        try:
            content = json.loads(read_text(path, MAX_PLAN_BYTES), object_pairs_hook=_unique)
        except json.JSONDecodeError as error:
            raise InputError(f"this is not valid JSON: {error.msg}", f"line {error.lineno}") from None
        except RecursionError:
            raise InputError("its values are nested too deep") from None
        return _plan(content)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError("this key appears twice", key)
        content[key] = value
    return content


def _plan(content: object) -> Plan:
    if isinstance(content, dict):
        check_format(content.get("format", FORMAT), FORMAT)
    given = validation.keys(content, ("format", "solver", *_REQUIRED_KEYS), _REQUIRED_KEYS)
    names = validation.listed(given["joint_names"], "joint_names", validation.text)
    points = validation.listed(given["points"], "points", partial(_point, size=len(names)))
    with under_key("points"):
        trajectory = Trajectory(names, *(np.array([point[column] for point in points]) for column in range(5)))
    plan = Plan(
        trajectory,
        validation.listed(given["tasks"], "tasks", _result),
        validation.flag(given["converged"], "converged"),
        validation.listed(given["violations"], "violations", partial(validation.record, kind=Violation)),
        int(validation.number(given["iterations"], "iterations", least=0)),
        validation.number(given["solve_time"], "solve_time", least=0),
        validation.text(given.get("solver", "default"), "solver"),
    )
    if validation.flag(given["executable"], "executable") != plan.executable:
        raise InputError("it must be true exactly when there are no violations", "executable")
    return plan


def _point(entry: object, key: str, size: int) -> tuple[object, ...]:
    with under_key(key):
        point = validation.keys(entry, _POINT_KEYS, _POINT_KEYS)
        time = validation.number(point["time_from_start"], "time_from_start", least=0)
        return (time, *(validation.vector(point[name], name, size) for name in _POINT_KEYS[1:]))


def _result(entry: object, key: str) -> TaskResult:
    raw = validation.record(entry, key, TaskResult)
    with under_key(key):
        return TaskResult(
            validation.text(raw.name, "name"),
            validation.number(raw.error, "error", least=0),
            validation.flag(raw.reached, "reached"),
            validation.listed(raw.blocked_by, "blocked_by", partial(validation.record, kind=Blocker)),
            validation.instance(raw.reason, "reason", str),
        )
