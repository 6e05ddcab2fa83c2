"""From the keys of a problem file to messages, for what a node plans from a file; and the messages of results."""

from collections.abc import Mapping, Sequence
from typing import Any

from geometry_msgs.msg import Point, Quaternion, Vector3

import prioc_ros.msg as msg
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import TaskResult
from prioc_ros.ros.requests import GOAL_FIELDS
from prioc_ros.tasks.directions import named_or_vector


def task_message(keys: Mapping[str, Any]) -> Any:
    """The message for a task's entry in a problem file that has passed validation."""
    given = {key: value for key, value in keys.items() if value is not None}
    if given.get("at") == 0:
        # In a message, a time of zero means not set.
        given["during"] = [0.0, 0.0]
    goal = {key for key in given if any(key in fields for fields in GOAL_FIELDS.values())}
    kind = next((kind for kind, fields in GOAL_FIELDS.items() if goal <= set(fields)), None)
    if kind is None:
        raise InputError(f"a Task message cannot hold {' with '.join(sorted(goal))}")
    return _fill(msg.Task(kind=kind), given)


def obstacle_message(keys: Mapping[str, Any]) -> Any:
    own = {key: value for key, value in keys.items() if key in msg.Obstacle.get_fields_and_field_types()}
    return _fill(msg.Obstacle(), {**own, "shape": {key: value for key, value in keys.items() if key not in own}})


def result_message(result: TaskResult) -> Any:
    return msg.TaskResult(
        name=result.name,
        error=float(result.error),
        angle_error=float(result.angle_error or 0.0),
        reached=bool(result.reached),
        blocked_by=[msg.Blocker(kind=blocker.kind, name=blocker.name) for blocker in result.blocked_by],
        reason=result.reason,
    )


def summary(results: Sequence[Any]) -> str:
    """One line for TaskResult messages, such as ``left_hand reached; right_hand missed by 106.1 mm``."""
    parts = []
    for result in results:
        sizes = [f"{result.error * 1e3:.1f} mm"] if result.error or not result.angle_error else []
        sizes += [f"{result.angle_error:.3g} rad"] if result.angle_error else []
        parts.append(f"{result.name} reached" if result.reached else f"{result.name} missed by {' and '.join(sizes)}")
    return "; ".join(parts)


def _fill(message: Any, keys: Mapping[str, Any]) -> Any:
    kinds = message.get_fields_and_field_types()
    for key, value in keys.items():
        if key not in kinds:
            raise InputError(f"a {type(message).__name__} message has no field for this key", key)
        if value is not None:
            with under_key(key):
                setattr(message, key, _field(value, kinds[key]))
    return message


def _field(value: Any, kind: str) -> Any:
    if kind in ("geometry_msgs/Point", "geometry_msgs/Vector3"):
        x, y, z = named_or_vector(value, "")
        return (Point if kind.endswith("Point") else Vector3)(x=x, y=y, z=z)
    if kind == "geometry_msgs/Quaternion":
        return Quaternion(**{axis: float(part) for axis, part in value.items()})
    if kind == "prioc_ros/Shape":
        ((name, keys),) = value.items()
        return _fill(msg.Shape(kind=name), keys)
    if kind == "sequence<prioc_ros/Waypoint>":
        return [_fill(msg.Waypoint(), entry) for entry in value]
    if kind == "sequence<prioc_ros/JointValue>":
        return [msg.JointValue(name=name, value=float(position)) for name, position in value.items()]
    if kind.startswith("sequence<double"):
        return [float(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if kind == "sequence<string>":
        return [value] if isinstance(value, str) else list(value)
    return float(value) if kind == "double" else value
