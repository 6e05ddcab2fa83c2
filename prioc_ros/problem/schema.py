"""The JSON Schema of the problem file, made from the dataclasses that the file is read into.

To publish a change: ``python -m prioc_ros.problem.schema > config/problem.schema.json``
"""

import json
import types
import typing
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

from prioc_ros.arrays import Vector
from prioc_ros.problem.cloud import Points
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES, Obstacle
from prioc_ros.problem.problem import MAX_TASKS, START_KEYS, Problem
from prioc_ros.problem.problem_file import FORMAT
from prioc_ros.robot import Mount, Payload, Robot, ToolFrame
from prioc_ros.robot.base import BaseKind
from prioc_ros.robot.loading import ROBOT_OPTIONS
from prioc_ros.tasks.any_of import MAX_ALTERNATIVES, AnyOfTask
from prioc_ros.tasks.directions import AXES
from prioc_ros.tasks.instants import WORDS
from prioc_ros.tasks.orientation import TURNS
from prioc_ros.tasks.shapes import SHAPES, Shape
from prioc_ros.tasks.task import KINDS, Task, is_built_in

Schema = dict[str, Any]

_SCALARS: dict[object, Schema] = {
    float: {"type": "number"},
    int: {"type": "integer"},
    bool: {"type": "boolean"},
    str: {"type": "string", "minLength": 1},
}
_BLANK: Schema = {"type": "null"}
_ROBOT_TYPES = {
    "locked": Mapping[str, float],
    "gravity": Vector,
    "frames": Mapping[str, ToolFrame],
    "payloads": Sequence[Payload],
    "srdf": str,
    "density": float,
    "unpowered": Sequence[str],
    "mount": Mount,
    "moveit_config": str,
    "group": str,
    "base": BaseKind,
}


def _numbers(count: int) -> Schema:
    return {"type": "array", "items": _SCALARS[float], "minItems": count, "maxItems": count}


# The keys that accept more, or less, than their field's type says.
_FREE_AXIS = {"enum": [*AXES, *TURNS]}
_INSTANT = {"anyOf": [_SCALARS[float], {"enum": list(WORDS)}, _SCALARS[str]]}
_BY_JOINT: Schema = {"type": "object", "additionalProperties": _SCALARS[float]}
_BY_KEY: dict[str, Schema] = {
    **{key: {"$ref": "#/definitions/Direction"} for key in ("axis", "direction", "normal")},
    **dict.fromkeys(START_KEYS, _BY_JOINT),
    "start": {"anyOf": [_BY_JOINT, _SCALARS[str]]},
    "file": _SCALARS[str],
    "at": _INSTANT,
    "during": _numbers(2) | {"items": _INSTANT},
    "any_of": {"type": "array", "items": {"type": "object"}, "minItems": 1, "maxItems": MAX_ALTERNATIVES},
    "inertia": {"anyOf": [_numbers(3), _numbers(6)]},
    "free": {"anyOf": [_FREE_AXIS, {"type": "array", "items": _FREE_AXIS}]},
}


def problem_schema() -> Schema:
    """It checks keys and types. Ranges, and whatever depends on the robot, are left to `load_problem`."""
    return _Generator().document()


class _Generator:
    def __init__(self) -> None:
        self._definitions: dict[str, Schema] = {
            "Vector": _numbers(3),
            "Direction": {"anyOf": [{"enum": [sign + axis for sign in ("", "-") for axis in AXES]}, _numbers(3)]},
        }

    def document(self) -> Schema:
        problem = self._record(Problem, blanks=True)
        keys = problem["properties"]
        keys["tasks"] |= {"minItems": 1, "maxItems": MAX_TASKS}
        keys["format"] = {"enum": [*range(1, FORMAT + 1), None]}
        return {
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "prioc_ros problem file",
            **problem,
            "definitions": dict(sorted(self._definitions.items())),
        }

    def _of(self, hint: Any) -> Schema:
        origin, parts = typing.get_origin(hint), typing.get_args(hint)
        if hint in _SCALARS:
            return dict(_SCALARS[hint])
        if hint == Vector:
            return {"$ref": "#/definitions/Vector"}
        if origin is typing.Literal:
            return {"enum": list(parts)}
        if origin in (types.UnionType, typing.Union):
            choices = [self._of(part) for part in parts if part is not type(None)]
            return choices[0] if len(choices) == 1 else {"anyOf": choices}
        if origin is Mapping:
            return {"type": "object", "additionalProperties": self._of(parts[1])}
        if origin in (Sequence, tuple):
            return {"type": "array", "items": self._of(parts[0])}
        if hint.__name__ not in self._definitions:
            special = {Robot: self._robot, Task: self._task, Shape: self._shape, Obstacle: self._obstacle}
            special[Points] = self._points
            self._definitions[hint.__name__] = special[hint]() if hint in special else self._record(hint)
        return {"$ref": f"#/definitions/{hint.__name__}"}

    def _record(self, kind: type, blanks: bool = False) -> Schema:
        """With ``blanks``, any optional key may be left without a value."""
        assert is_dataclass(kind), f"no schema is known for {kind}"
        hints, properties = typing.get_type_hints(kind), {}
        by_key = _BY_KEY | ({"size": _numbers(2)} if kind is Contact else {})
        for field in (field for field in fields(kind) if field.init):
            schema = by_key.get(field.name) or self._of(hints[field.name])
            if field.default is None or field.default_factory is not MISSING or (blanks and not _is_required(field)):
                schema = {"anyOf": [schema, _BLANK]}
            if isinstance(field.default, bool | float | str):
                schema = {**schema, "default": field.default}
            properties[field.name] = schema
        required = [field.name for field in fields(kind) if field.init and _is_required(field)]
        return _closed(properties, required)

    def _robot(self) -> Schema:
        options = {name: self._of(_ROBOT_TYPES[name]) for name in ROBOT_OPTIONS}
        options["arguments"] = {"type": "object", "additionalProperties": {"type": ["string", "number", "boolean"]}}
        optional = {name: {"anyOf": [schema, _BLANK]} for name, schema in options.items()}
        return _closed({"model": _SCALARS[str], **optional}, ["model"])

    def _shape(self) -> Schema:
        kinds = _closed({name: self._of(kind) for name, kind in SHAPES.items()}, [])
        return kinds | {"minProperties": 1, "maxProperties": 1}

    def _points(self) -> Schema:
        keys = {"file": self._of(str), "points": self._of(Sequence[Vector]), "radius": self._of(float)}
        keys |= {"position": self._of(Vector), "rpy": self._of(Vector), "scale": self._of(float | Vector)}
        keys["radius"]["default"] = Points.radius
        return _closed(keys, []) | {"oneOf": [{"required": ["file"]}, {"required": ["points"]}]}

    def _obstacle(self) -> Schema:
        shapes = {name: self._of(kind) for name, kind in OBSTACLE_SHAPES.items()}
        options = {
            name: hint for name, hint in typing.get_type_hints(Obstacle).items() if name not in ("name", "shape")
        }
        optional = {name: {"anyOf": [self._of(hint), _BLANK]} for name, hint in options.items()}
        one_shape = {"oneOf": [{"required": [name]} for name in shapes]}
        return _closed({"name": _SCALARS[str], **shapes, **optional}, ["name"]) | one_shape

    def _task(self) -> Schema:
        """All keys are described once, so that an editor can complete them before the goal is typed."""
        # Users' own kinds register themselves too.
        kinds = {goal: kind for goal, kind in KINDS.items() if is_built_in(kind)}
        properties: Schema = {}
        goals = []
        for goal, kind in sorted(kinds.items(), key=lambda entry: sorted(entry[0])):
            record = self._record(kind)
            properties |= record["properties"]
            others = frozenset().union(*kinds) - goal
            allowed = [key for key in record["properties"] if key not in others]
            goals.append({"required": sorted({*goal, *record["required"]}), "propertyNames": {"enum": allowed}})
            if kind is AnyOfTask:  # Any key of a goal may stand beside it.
                del goals[-1]["propertyNames"]
        return _closed(properties, ["name"]) | {"anyOf": goals}


def _is_required(field: Field[Any]) -> bool:
    # A waypoint's position follows its optional time, and so needs a default.
    return (
        field.default is MISSING or (field.name == "position" and field.default == ())
    ) and field.default_factory is MISSING


def _closed(properties: Schema, required: list[str]) -> Schema:
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}


if __name__ == "__main__":
    print(json.dumps(problem_schema(), indent=1))
