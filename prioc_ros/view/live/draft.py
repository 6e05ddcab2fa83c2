"""The problem as the user has edited it."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike
from prioc_ros.problem import Obstacle, Problem, load_problem
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.problem.problem_file import problem_from_mapping, read_problem_mapping
from prioc_ros.problem.problem_writer import problem_yaml
from prioc_ros.tasks import Task, level_of_each
from prioc_ros.view.live.handles import Item


@dataclass(frozen=True)
class Draft:
    """``items`` are the tasks and then the obstacles, and replace those of ``original``. Each keeps its index.

    ``levels`` holds the indices of the tasks, highest priority first.
    """

    original: Problem
    items: tuple[Item, ...]
    levels: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, problem: Problem) -> "Draft":
        each = level_of_each(problem.tasks)
        levels = (tuple(index for index, own in enumerate(each) if own == level) for level in range(each[-1] + 1))
        return cls(problem, (*problem.tasks, *problem.obstacles), tuple(levels))

    @property
    def order(self) -> list[int]:
        return [index for level in self.levels for index in level]

    @property
    def tasks(self) -> list[Task]:
        return [
            replace(cast(Task, self.items[index]), same_level=index != level[0])
            for level in self.levels
            for index in level
        ]

    @property
    def obstacles(self) -> list[Obstacle]:
        return [item for item in self.items if isinstance(item, Obstacle)]

    def level_of(self, index: int) -> int | None:
        """None for an obstacle."""
        return next((number for number, level in enumerate(self.levels) if index in level), None)

    def problem(self) -> Problem:
        """Raises InputError if the edits are not allowed, such as an obstacle on the robot's start."""
        return replace(self.original, tasks=self.tasks, obstacles=self.obstacles)

    def yaml(self) -> str:
        """A problem file with the edits, whether they are allowed or not."""
        return problem_yaml(self.original, tasks=self.tasks, obstacles=self.obstacles)

    def with_item(self, index: int, item: Item) -> "Draft":
        return replace(self, items=(*self.items[:index], item, *self.items[index + 1 :]))

    def reordered(self, index: int, step: int) -> "Draft":
        """The task one step higher (-1) or lower (1): out of a level that it shares, or else past the next level."""
        number = self.level_of(index)
        if number is None:
            return self
        levels = self._without(index)
        beside = number if levels[number] else number + step
        if not 0 <= beside < len(levels):
            return self
        levels.insert(beside + (step > 0), (index,))
        return replace(self, levels=tuple(filter(None, levels)))

    def joined(self, index: int) -> "Draft":
        """The task on the level above its own, beside the tasks that are there."""
        number = self.level_of(index)
        if not number:
            return self
        levels = self._without(index)
        levels[number - 1] += (index,)
        return replace(self, levels=tuple(filter(None, levels)))

    def _without(self, index: int) -> list[tuple[int, ...]]:
        return [tuple(other for other in level if other != index) for level in self.levels]


def load_draft(path: PathLike) -> Draft:
    """Like `load_problem`, but an obstacle may lie on the start: the page can save that, and can move it away."""
    try:
        return Draft.of(load_problem(path))
    except InputError as error:
        if error.key != "start":
            raise
    given, folder = read_problem_mapping(path), Path(path).parent
    with in_file(path):
        obstacles = validation.listed(given.pop("obstacles", None) or (), "obstacles", partial(obstacle, folder=folder))
        draft = Draft.of(problem_from_mapping(given, folder=folder))
    return replace(draft, items=(*draft.items, *obstacles))
