"""The entries of a problem file's lists, as objects and as their keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prioc_ros import validation
from prioc_ros.problem import Event, Obstacle
from prioc_ros.problem.contact import Contact
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES, obstacle
from prioc_ros.problem.problem_writer import plain_keys
from prioc_ros.tasks import Task, task_from_mapping

Item = Task | Obstacle | Event | Contact
Keys = dict[str, Any]

SECTIONS: dict[str, type] = {"tasks": Task, "obstacles": Obstacle, "events": Event, "contacts": Contact}


def section_of(item: Item) -> str:
    return next(section for section, kind in SECTIONS.items() if isinstance(item, kind))


def titled(item: Item) -> str:
    """Such as "task 'grasp'"."""
    return f"{section_of(item).removesuffix('s')} {item.name!r}"


def keys_of(item: Item) -> Keys:
    return dict(plain_keys(item))


def item_from(section: str, keys: Mapping[str, Any], folder: Path = Path()) -> Item:
    """Raises InputError if the keys are wrong in themselves."""
    if section == "obstacles":
        return obstacle(keys, "", folder)
    return task_from_mapping(keys) if section == "tasks" else validation.record(keys, "", SECTIONS[section])


def rewritten(item: Item, keys: Mapping[str, Any], folder: Path = Path()) -> Item:
    """The item with other keys. A shape that stays is not read again: its file may be large, or gone."""
    before = keys_of(item)
    if keys == before:
        return item
    if isinstance(item, Obstacle):
        keys = {
            key: item.shape if key in OBSTACLE_SHAPES and value == before.get(key) else value
            for key, value in keys.items()
        }
    return item_from(section_of(item), keys, folder)
