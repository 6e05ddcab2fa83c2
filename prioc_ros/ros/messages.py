"""From the keys of a problem file to messages, for what a node plans from a file."""

from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Point, Quaternion, Vector3

import prioc_ros.msg as msg
import prioc_ros.srv as srv
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.problem.problem_file import without_blanks
from prioc_ros.ros.cloud_messages import cloud_message
from prioc_ros.ros.requests import GOAL_FIELDS
from prioc_ros.ros.site import Site
from prioc_ros.tasks.any_of import SHARED_KEYS
from prioc_ros.tasks.directions import named_or_vector
from prioc_ros.tasks.instants import WORDS


def problem_request(site: Site) -> Any:
    """The request that executes the tasks of the site's problem file, from wherever the robot is."""
    if site.problem is None:
        raise InputError("this needs a problem file with tasks. Set the parameter problem", "autostart")
    with in_file(site.path):
        tasks = [task_message(task) for task in site.keys["tasks"]]
        events = [event_message(event) for event in site.keys.get("events", ())]
        contacts = [contact_message(contact) for contact in site.keys.get("contacts", ())]
    duration, search = float(site.keys.get("duration", 0.0)), site.keys.get("search", "")
    return srv.PlanTrajectory.Request(
        tasks=tasks, events=events, contacts=contacts, duration=duration, search=search, execute=True
    )


def task_message(keys: Mapping[str, Any]) -> Any:
    """The message for a task's entry in a problem file that has passed validation."""
    given = {key: value for key, value in keys.items() if value is not None}
    if given.get("at") in (0, *WORDS):
        # In a message, `at` is a number, and zero means not set.
        given["during"] = [given.pop("at")] * 2
    if isinstance(given.get("at"), str):
        given["at_event"] = given.pop("at")
    given = _split_window(given)
    if "any_of" in given:
        given = _spread(given)
    goal = {
        key
        for one in given.get("any_of", [given])
        for key in one
        if any(key in fields for fields in GOAL_FIELDS.values())
    }
    kind = next((kind for kind, fields in GOAL_FIELDS.items() if goal <= set(fields)), None)
    if kind is None:
        raise InputError(f"a Task message cannot hold {' with '.join(sorted(goal))}")
    return _fill(msg.Task(kind=kind), given)


def contact_message(keys: Mapping[str, Any]) -> Any:
    given = _split_window(without_blanks(keys))
    if "normal" in given:
        given["normal"] = list(named_or_vector(given["normal"], "normal"))
    return _fill(msg.Contact(), given)


def event_message(keys: Mapping[str, Any]) -> Any:
    return _fill(msg.Event(), keys)


def obstacle_message(keys: Mapping[str, Any]) -> Any:
    own = {key: value for key, value in keys.items() if key in msg.Obstacle.get_fields_and_field_types()}
    return _fill(msg.Obstacle(), {**own, "shape": {key: value for key, value in keys.items() if key not in own}})


def _split_window(keys: Mapping[str, Any]) -> dict[str, Any]:
    """In a message, the words and names of ``during`` have fields of their own."""
    if "during" not in keys:
        return dict(keys)
    times = dict(zip(("during_from", "during_to"), keys["during"], strict=True))
    named = {key: time for key, time in times.items() if isinstance(time, str)}
    return {**keys, **named, "during": [time for time in times.values() if not isinstance(time, str)]}


def _spread(task: Mapping[str, Any]) -> dict[str, Any]:
    """An alternative could not set a field back to zero, so the task keeps only those that none of them has."""
    goals = [without_blanks(goal) for goal in task["any_of"]]
    fields = msg.Alternative.get_fields_and_field_types()
    spread = {key for key in fields if key not in SHARED_KEYS or any(key in goal for goal in goals)}
    goals = [{key: task[key] for key in spread & task.keys()} | goal for goal in goals]
    return {key: value for key, value in task.items() if key not in spread} | {"any_of": goals}


def _waypoint(keys: Mapping[str, Any]) -> Any:
    waypoint = _fill(msg.Waypoint(), keys)
    if keys.get("orientation") and waypoint.orientation == Quaternion():
        waypoint.rpy = [0.0] * 3
    return waypoint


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
    if kind == "sensor_msgs/PointCloud2":
        return cloud_message(value)
    if kind == "prioc_ros/Attach":
        return _fill(msg.Attach(), value)
    if kind == "sequence<prioc_ros/Waypoint>":
        return [_waypoint(entry) for entry in value]
    if kind in ("sequence<prioc_ros/Alternative>", "sequence<prioc_ros/Displacement>"):
        return [_fill(msg.Alternative() if "Alternative" in kind else msg.Displacement(), entry) for entry in value]
    if kind == "sequence<prioc_ros/JointValue>":
        return [msg.JointValue(name=name, value=float(position)) for name, position in value.items()]
    if kind.startswith("sequence<double"):
        return [float(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if kind == "sequence<string>":
        return [value] if isinstance(value, str) else list(value)
    return float(value) if kind == "double" else value
