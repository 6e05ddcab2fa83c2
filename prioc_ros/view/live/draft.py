"""The problem as the user has edited it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, cast

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike, decode, read_bytes
from prioc_ros.problem import Obstacle, Problem
from prioc_ros.problem.event import events
from prioc_ros.problem.objects import object_names, with_objects
from prioc_ros.problem.problem_file import MAX_PROBLEM_BYTES, problem_fields, problem_from_mapping, read_problem_mapping
from prioc_ros.problem.problem_writer import plain_keys
from prioc_ros.robot import Robot
from prioc_ros.tasks import Sphere, Task, level_of_each
from prioc_ros.view.live.items import SECTIONS, Item, Keys, section_of, titled
from prioc_ros.view.palette import task_color

SETTINGS = -1
"""In place of an item's index: the keys of the problem that are in none of its lists."""
_SETTING_KEYS = tuple(key.name for key in fields(Problem) if key.init and key.name not in ("robot", *SECTIONS))


@dataclass(frozen=True)
class Draft:
    """``items`` replace the tasks, obstacles, events and contacts of ``original``. Each keeps its index for good.

    ``levels`` holds the indices of the tasks, highest priority first. The others are in the order of ``items``.
    It came from a file in ``folder``, which held ``text``.
    """

    original: Problem
    items: Mapping[int, Item]
    levels: tuple[tuple[int, ...], ...]
    folder: Path = Path()
    text: str = ""

    @classmethod
    def of(cls, problem: Problem, folder: Path = Path(), text: str = "") -> "Draft":
        each = level_of_each(problem.tasks)
        levels = (tuple(index for index, own in enumerate(each) if own == level) for level in range(each[-1] + 1))
        items = [item for section in SECTIONS for item in getattr(problem, section)]
        return cls(problem, dict(enumerate(items)), tuple(levels), folder, text)

    @property
    def order(self) -> list[int]:
        return [index for level in self.levels for index in level]

    @property
    def tasks(self) -> list[Task]:
        shares = [(cast(Task, self.items[index]), index != level[0]) for level in self.levels for index in level]
        return [task if task.same_level == same else replace(task, same_level=same) for task, same in shares]

    @property
    def obstacles(self) -> list[Obstacle]:
        return [item for item in self.items.values() if isinstance(item, Obstacle)]

    @property
    def settings(self) -> Keys:
        return dict(plain_keys(self.original, _SETTING_KEYS))

    @cached_property
    def lists(self) -> dict[str, Any]:
        lists = {section: [self.items[index] for index in self.indices(section)] for section in SECTIONS}
        return {**lists, "tasks": self.tasks}

    @cached_property
    def setting(self) -> Problem:
        """The start, and a robot with a frame for each object, even if the edits are not allowed."""
        bare, setting = self.original.robot.bare, copy(self.original)
        names = object_names(bare, self.obstacles, self.tasks, self.lists["events"])
        vars(setting)["robot"] = with_objects(bare, self.obstacles, names)
        return setting

    def indices(self, section: str) -> list[int]:
        """In the order of the file."""
        return (
            self.order if section == "tasks" else [at for at, one in self.items.items() if section_of(one) == section]
        )

    def names(self, section: str) -> list[str]:
        return [self.items[index].name for index in self.indices(section)]

    def level_of(self, index: int) -> int | None:
        """None for anything but a task."""
        return next((number for number, level in enumerate(self.levels) if index in level), None)

    def problem(self) -> Problem:
        """Raises InputError if the edits are not allowed, such as an obstacle on the robot's start."""
        return replace(self.original, **self.lists)

    def check(self) -> None:
        """Raises InputError unless `load_draft` could open it again."""
        try:
            self.problem()
        except InputError as error:
            if error.key != "start":
                raise
            _clear_of_obstacles(self.settings | self.lists, self.original.robot.bare)

    def described(self, error: InputError, own: int | None = None) -> InputError:
        """With an item's name for its place in a list, which the page does not show. The ``own`` one needs neither."""
        place = re.fullmatch(rf"({'|'.join(SECTIONS)})\[(\d+)\]\.?(.*)", error.key)
        if place is None or int(place[2]) >= len(indices := self.indices(place[1])):
            return error
        index = indices[int(place[2])]
        return InputError(error.cause, place[3], "" if index == own else titled(self.items[index]))

    def with_settings(self, keys: object) -> "Draft":
        """Raises InputError if the problem would be wrong with them."""
        given = validation.keys(keys, _SETTING_KEYS)
        return replace(self, original=_clear_of_obstacles(given | self.lists, self.original.robot.bare))

    def with_item(self, index: int, item: Item) -> "Draft":
        return replace(self, items={**self.items, index: item})

    def free_index(self) -> int:
        """One that gives a task the colour that is least used."""
        used, first = Counter(map(task_color, self.order)), max(self.items) + 1
        return min(range(first, first + len(used) + 1), key=lambda index: used[task_color(index)])

    def added(self, index: int, item: Item, after: int | None = None) -> "Draft":
        """With the item ``after`` another of its kind, or else last. A task gets a level of its own."""
        if isinstance(item, Task):
            above = None if after is None else self.level_of(after)
            levels = list(self.levels)
            levels.insert(len(levels) if above is None else above + 1, (index,))
            return replace(self.with_item(index, item), levels=tuple(levels))
        entries = list(self.items.items())
        beside = after in self.indices(section_of(item))
        entries.insert(list(self.items).index(cast(int, after)) + 1 if beside else len(entries), (index, item))
        return replace(self, items=dict(entries))

    def without(self, indices: Collection[int]) -> "Draft":
        items = {index: item for index, item in self.items.items() if index not in indices}
        return replace(self, items=items, levels=tuple(filter(None, self._levels_without(*indices))))

    def reordered(self, index: int, step: int) -> "Draft":
        """One step up (-1) or down (1) its list. A task leaves a level that it shares, or else passes the next one."""
        number = self.level_of(index)
        if number is None:
            return self._swapped(index, step)
        levels = self._levels_without(index)
        beside = number if levels[number] else number + step
        if not 0 <= beside < len(levels):
            return self
        levels.insert(beside + (step > 0), (index,))
        return replace(self, levels=tuple(filter(None, levels)))

    def sharing(self, index: int, same_level: bool) -> "Draft":
        """With this as the task's key, in the same order."""
        shares = {at: at != level[0] for level in self.levels for at in level} | {index: same_level}
        each = list(accumulate(not shares[at] for at in self.order))
        levels = (
            tuple(at for at, own in zip(self.order, each, strict=True) if own == level) for level in sorted(set(each))
        )
        return replace(self, levels=tuple(levels))

    def item(self, index: int) -> Item:
        """As the file would have it."""
        return self.lists["tasks"][self.order.index(index)] if index in self.order else self.items[index]

    def joined(self, index: int) -> "Draft":
        """The task on the level above its own, beside the tasks that are there."""
        number = self.level_of(index)
        if not number:
            return self
        levels = self._levels_without(index)
        levels[number - 1] += (index,)
        return replace(self, levels=tuple(filter(None, levels)))

    def _swapped(self, index: int, step: int) -> "Draft":
        own = self.indices(section_of(self.items[index]))
        if not 0 <= (place := own.index(index) + step) < len(own):
            return self
        swap = {index: own[place], own[place]: index}
        return replace(self, items={at: self.items[at] for at in (swap.get(old, old) for old in self.items)})

    def _levels_without(self, *indices: int) -> list[tuple[int, ...]]:
        return [tuple(other for other in level if other not in indices) for level in self.levels]


def load_draft(path: PathLike) -> Draft:
    """Like `load_problem`, but an obstacle may lie on the start: the page can save that, and can move it away."""
    folder = Path(path).parent.absolute()
    with in_file(path):
        content = read_bytes(path, MAX_PROBLEM_BYTES)
        given = problem_fields(read_problem_mapping(path), folder=Path(path).parent)
        text = decode(content).replace("\n", "\r\n" if b"\r" in content else "\n")
        draft = Draft.of(_clear_of_obstacles(given, given.get("robot")), folder, text)
    obstacles = zip(draft.indices("obstacles"), given.get("obstacles", ()), strict=True)
    # A problem adds a rest to an event at which a contact changes, and the file must not.
    written = zip(draft.indices("events"), events(given.get("events", ()), "events"), strict=True)
    return replace(draft, items={**draft.items, **dict(obstacles), **dict(written)})


def _clear_of_obstacles(given: Keys, robot: Robot | None) -> Problem:
    """If some lie on the start, all become specks far away. Tasks and events may name them, so none can be left out."""
    try:
        return problem_from_mapping(given, robot)
    except InputError as error:
        if error.key != "start" or not given.get("obstacles"):
            raise
    specks = [
        replace(one, shape=Sphere((1000.0 + 10 * at, 0.0, 0.0), 0.001)) for at, one in enumerate(given["obstacles"])
    ]
    return problem_from_mapping(given | {"obstacles": specks}, robot)
