"""From a message's fields to the keys of a problem file. A field at its default is not set."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from geometry_msgs.msg import Point, Quaternion, Vector3

from prioc_ros.errors import InputError, under_key
from prioc_ros.ros.cloud_messages import cloud_points


def set_fields(message: Any, always: Collection[str] = ()) -> dict[str, Any]:
    """The fields that differ from their defaults, and those in ``always``, as a file would hold them."""
    blank = type(message)()
    keys = {}
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if name in always or value != getattr(blank, name):
            with under_key(name):
                # A list of at most one is how a field whose value may be zero or false is made optional.
                keys[name] = value[0] if kind.endswith(", 1>") else _plain(value, kind)
    return keys


def shared_fields(message: Any, kind: Any) -> dict[str, Any]:
    """The values of those fields that a message of another ``kind`` has too."""
    names = message.get_fields_and_field_types().keys() & kind.get_fields_and_field_types().keys()
    return {name: getattr(message, name) for name in names}


def filled(kind: Any, values: Iterable[float]) -> Any:
    """A Point, a Vector3 or a Quaternion."""
    return kind(**dict(zip("xyzw", map(float, values), strict=False)))


def by_name(entries: Iterable[Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    """The mapping that a list of named entries stands for."""
    named = {}
    for entry in entries:
        if entry.name in named:
            raise InputError(f"{entry.name!r} is given twice")
        named[entry.name] = convert(entry)
    return named


def _plain(value: Any, kind: str) -> Any:
    if isinstance(value, Point | Vector3):
        return [value.x, value.y, value.z]
    if isinstance(value, Quaternion):
        return {"x": value.x, "y": value.y, "z": value.z, "w": value.w}
    if kind == "sequence<prioc_ros/JointValue>":
        return by_name(value, lambda entry: entry.value)
    if kind in (
        "sequence<prioc_ros/JointOverride>",
        "sequence<prioc_ros/FrameLimits>",
        "sequence<prioc_ros/ToolFrame>",
    ):
        return by_name(value, lambda entry: {key: item for key, item in set_fields(entry).items() if key != "name"})
    if kind == "sequence<prioc_ros/Displacement>":
        return [set_fields(entry, always=("time", "offset")) for entry in value]
    if kind == "sensor_msgs/PointCloud2":
        return cloud_points(value)
    if kind in ("prioc_ros/Limits", "prioc_ros/Objective", "prioc_ros/RobotOptions", "prioc_ros/Attach"):
        return set_fields(value)
    if kind in ("prioc_ros/Mount", "prioc_ros/BasePose"):
        # Both keys, so that it replaces the node's own whole.
        return {"rpy": [0.0, 0.0, 0.0]} | set_fields(value, always=("position",))
    if kind == "sequence<prioc_ros/Payload>":
        return [set_fields(entry) for entry in value]
    return list(value) if kind.startswith("sequence") else value
