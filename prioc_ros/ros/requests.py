"""From a request to the keys of a problem file, so that ROS and files share one validation."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from prioc_ros.errors import InputError, under_key
from prioc_ros.ros.fields import set_fields
from prioc_ros.ros.parameters import choice
from prioc_ros.tasks.any_of import SHARED_KEYS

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
    converters = {"tasks": task_keys, "obstacles": obstacle_keys, "events": _event_keys, "contacts": contact_keys}
    for name, convert in converters.items():
        for index, entry in enumerate(keys.get(name, ())):
            with under_key(f"{name}[{index}]"):
                keys[name][index] = convert(entry)
    return keys


def task_keys(task: Any) -> dict[str, Any]:
    """The entry of a problem file that a Task message stands for."""
    kind = choice(task.kind or "position", "kind", GOAL_FIELDS)
    keys = _choice_keys(task, kind) if task.any_of else _goal_keys(task, kind)
    keys.pop("kind", None)
    _join_window(keys)
    if task.at_event:
        if task.at:
            raise InputError("give either at or at_event, not both", "at")
        keys["at"] = keys.pop("at_event")
    return keys


def contact_keys(contact: Any) -> dict[str, Any]:
    _join_window(keys := set_fields(contact))
    return keys


def _join_window(keys: dict[str, Any]) -> None:
    first, last = ([keys.pop(name)] if name in keys else [] for name in ("during_from", "during_to"))
    if first or last:
        keys["during"] = [*first, *keys.get("during", ()), *last]


def _goal_keys(task: Any, kind: str) -> dict[str, Any]:
    unused = ("rpy",) if not task.rpy else ("orientation",)
    keys = set_fields(task, always=[name for name in GOAL_FIELDS[kind] if name not in unused])
    for name in keys:
        kinds = [other for other, fields in GOAL_FIELDS.items() if name in fields]
        if kinds and kind not in kinds:
            raise InputError(f"a task of kind {kind!r} has none. Set kind to {' or '.join(map(repr, kinds))}", name)
    if kind in ("inside", "outside"):
        with under_key(kind):
            keys[kind] = _shape_keys(keys[kind])
    if kind == "path":
        keys["path"] = _waypoint_keys(task.path, is_timed=not task.speed)
    return keys


def _choice_keys(task: Any, kind: str) -> dict[str, Any]:
    """Each alternative gets the whole of its goal, with the task's fields where it sets none."""
    goal_fields, goals = task.any_of[0].get_fields_and_field_types(), []
    for index, alternative in enumerate(task.any_of):
        with under_key(f"any_of[{index}]"):
            merged, own = copy(task), set_fields(alternative)
            merged.any_of = []
            for name in own:
                setattr(merged, name, getattr(alternative, name))
            keys = _goal_keys(merged, kind)
        goals.append({key: keys[key] for key in goal_fields if key in keys and (key in own or key not in SHARED_KEYS)})
    shared = {key: value for key, value in set_fields(task).items() if key in SHARED_KEYS or key not in goal_fields}
    return shared | {"any_of": goals}


def _waypoint_keys(path: Sequence[Any], is_timed: bool) -> list[dict[str, Any]]:
    always = ["position", "time"] if is_timed else ["position"]
    turned = [*always, "orientation"] if any("orientation" in set_fields(one) for one in path) else always
    return [set_fields(one, always if one.rpy else turned) for one in path]


def _event_keys(event: Any) -> dict[str, Any]:
    """A gripper is not the planner's matter, except that the robot rests for it."""
    keys = set_fields(event)
    return keys if keys.pop("gripper", None) is None else {"wait": 0.0} | keys


def obstacle_keys(obstacle: Any) -> dict[str, Any]:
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
