"""From a request to the keys of a problem file, so that ROS and files share one validation."""

from typing import Any

from prioc_ros.errors import InputError, under_key
from prioc_ros.ros.fields import set_fields
from prioc_ros.ros.parameters import choice

# For each kind of task, the fields of its goal.
GOAL_FIELDS = {
    "position": ("position",),
    "orientation": ("orientation", "rpy"),
    "pose": ("position", "orientation", "rpy"),
    "direction": ("axis", "direction"),
    "look_at": ("axis", "look_at"),
    "path": ("path",),
    "inside": ("inside",),
    "outside": ("outside",),
    "joints": ("joints",),
}
# For each kind of shape, the point that places it, which may well be the origin.
_ANCHORS = {"plane": "point", "cone": "apex", "mesh": "position", "points": "position"}


def request_keys(request: Any) -> dict[str, Any]:
    """The keys of a PlanTrajectory request or a PlanAndExecute goal, with the other fields that are set."""
    keys = set_fields(request, always=("tasks",))
    for name, convert in (("tasks", task_keys), ("obstacles", _obstacle_keys)):
        for index, entry in enumerate(keys.get(name, ())):
            with under_key(f"{name}[{index}]"):
                keys[name][index] = convert(entry)
    return keys


def task_keys(task: Any) -> dict[str, Any]:
    """The entry of a problem file that a Task message stands for."""
    kind = choice(task.kind or "position", "kind", GOAL_FIELDS)
    unused = ("rpy",) if not task.rpy else ("orientation",)
    keys = set_fields(task, always=[name for name in GOAL_FIELDS[kind] if name not in unused])
    keys.pop("kind", None)
    if task.during_from or task.during_to:
        first, last = ([keys.pop(name)] if name in keys else [] for name in ("during_from", "during_to"))
        keys["during"] = [*first, *keys.get("during", ()), *last]
    for name in keys:
        kinds = [other for other, fields in GOAL_FIELDS.items() if name in fields]
        if kinds and kind not in kinds:
            raise InputError(f"a task of kind {kind!r} has none. Set kind to {' or '.join(map(repr, kinds))}", name)
    if kind in ("inside", "outside"):
        with under_key(kind):
            keys[kind] = _shape_keys(keys[kind])
    return keys


def _obstacle_keys(obstacle: Any) -> dict[str, Any]:
    keys = set_fields(obstacle, always=("shape",))
    with under_key("shape"):
        shape = _shape_keys(keys.pop("shape"))
    return keys | shape


def _shape_keys(shape: Any) -> dict[str, Any]:
    if not shape.kind:
        raise InputError("name the kind of shape, such as sphere or box", "kind")
    keys = set_fields(shape, always=(_ANCHORS.get(shape.kind, "center"),))
    if len(shape.scale) == 1:
        keys["scale"] = shape.scale[0]
    return {keys.pop("kind"): keys}
