"""The alternatives of an `any_of` and the waypoints of a path, which are edited one at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.tasks import AnyOfTask, PathTask, PoseTask, PositionTask
from prioc_ros.tasks.any_of import SHARED_KEYS, TASK_KEYS
from prioc_ros.view.live.handles import DECIMALS
from prioc_ros.view.live.items import Item, Keys

_LISTS = ("any_of", "path")


def list_key(item: Item) -> str | None:
    return "any_of" if isinstance(item, AnyOfTask) else "path" if isinstance(item, PathTask) else None


def part_count(item: Item) -> int:
    return len(getattr(item, key)) if (key := list_key(item)) else 0


def part_of(item: Item, part: int | None) -> Item:
    """What the handle holds. A waypoint is held as a goal of its own, and with no ``part`` a path as a whole."""
    if isinstance(item, AnyOfTask):
        return item.any_of[min(part or 0, len(item.any_of) - 1)]
    if not isinstance(item, PathTask) or part is None:
        return item
    waypoint, shared = item.path[min(part, len(item.path) - 1)], {key: getattr(item, key) for key in SHARED_KEYS}
    if waypoint.is_pose:
        return PoseTask(
            item.name, position=waypoint.position, orientation=waypoint.orientation, rpy=waypoint.rpy, **shared
        )
    return PositionTask(item.name, position=waypoint.position, **shared)


def with_part(item: Item, part: int | None, moved: Any) -> Item:
    """The reverse of `part_of`."""
    if isinstance(item, AnyOfTask):
        return replace(item, any_of=[moved if at == (part or 0) else one for at, one in enumerate(item.any_of)])
    if not isinstance(item, PathTask) or part is None:
        return moved
    pose = {key: getattr(moved, key) for key in ("position", "rpy", "orientation") if hasattr(moved, key)}
    return replace(item, path=[replace(one, **pose) if at == part else one for at, one in enumerate(item.path)])


def with_alternative(keys: Keys, after: int) -> Keys:
    """With a copy of one. A task that had a single goal now has two."""
    if "any_of" not in keys:
        own = {key: value for key, value in keys.items() if key in (*TASK_KEYS, *SHARED_KEYS)}
        keys = own | {"any_of": [{key: value for key, value in keys.items() if key not in own}]}
    return keys | {"any_of": [*keys["any_of"][: after + 1], *keys["any_of"][after:]]}


def with_waypoint(keys: Keys, after: int) -> Keys:
    """With one half way to the next, or else as far on as the last step went."""
    path = keys["path"]
    other, share = (path[after + 1], 0.5) if after + 1 < len(path) else (path[after - 1], -1.0)
    new = dict(path[after])
    for key in new.keys() & {"position", "time"}:
        new[key] = (new[key] + share * np.subtract(other[key], new[key])).round(DECIMALS + 2).tolist()
    return keys | {"path": [*path[: after + 1], new, *path[after + 1 :]]}


def without_part(keys: Keys, part: int) -> Keys:
    """The last alternative that is left becomes the task's goal."""
    key = next((key for key in _LISTS if key in keys), None)
    if key is None or len(keys[key]) == 1:
        raise InputError("this is its only goal. Remove the task instead")
    left = [one for at, one in enumerate(keys[key]) if at != part]
    if key == "any_of" and len(left) == 1:
        return {name: value for name, value in keys.items() if name != key} | left[0]
    return keys | {key: left}
