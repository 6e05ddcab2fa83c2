"""What the user can do to a draft. An edit that is not allowed raises InputError, and changes nothing."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.problem import Event
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES
from prioc_ros.tasks import AnyOfTask, Task
from prioc_ros.view.live import new_items, parts
from prioc_ros.view.live.draft import SETTINGS, Draft
from prioc_ros.view.live.entries import Row, rows_of, with_value
from prioc_ros.view.live.handles import Handle, handle_of, moved
from prioc_ros.view.live.history import History, Step
from prioc_ros.view.live.items import Item, Keys, item_from, keys_of, rewritten, section_of, titled
from prioc_ros.view.live.references import removal, with_edit
from prioc_ros.yaml_reader import read_yaml

TEXT, GOAL, SHAPE, PART = "as text", "goal", "shape", "part"
"""The rows of the form that are no key."""


class Refusal(NamedTuple):
    """The ``texts`` that were typed in the row ``key`` stay there, to be put right."""

    key: str
    texts: Sequence[str]
    cause: str


class Editor:
    """New things are about ``size`` metres large, and begin where the tool is in the ``posture`` that is shown.

    ``choices`` has the plan's alternative for the index of each task that has some.
    """

    def __init__(self, draft: Draft, size: float) -> None:
        self.opened, self.history, self._size = draft, History(draft), size
        self.selected = draft.order[0]
        self.posture: Array = draft.original.start_state.position
        self.choices: dict[int, int] = {}
        self.as_text, self.note = False, ""
        self.refusal: Refusal | None = None
        self._part: int | None = None

    @property
    def draft(self) -> Draft:
        return self.history.draft

    def part(self, index: int) -> int | None:
        """The alternative or waypoint that has the handle. Until the user picks one, it is the plan's choice."""
        item, part = self.draft.items.get(index), self._part if index == self.selected else None
        if isinstance(item, AnyOfTask) and part is None:
            part = self.choices.get(index, 0)
        return (
            None
            if item is None or part is None or not parts.part_count(item)
            else min(part, parts.part_count(item) - 1)
        )

    def held(self, index: int) -> Item:
        return parts.part_of(self.draft.items[index], self.part(index))

    def handle(self, index: int) -> Handle | None:
        return None if index == SETTINGS else handle_of(self.held(index), self.draft.setting, self.posture)

    def keys(self) -> Keys:
        return self.draft.settings if self.selected == SETTINGS else keys_of(self._item())

    def rows(self) -> list[Row]:
        return rows_of(self.draft.items.get(self.selected, self.draft.original), self.keys(), self.part(self.selected))

    def select(self, index: int) -> None:
        if index != self.selected and (index == SETTINGS or index in self.draft.items):
            self.selected, self._part, self.refusal = index, None, None

    def toggle_text(self) -> None:
        self.as_text, self.refusal = not self.as_text, None

    def dismiss(self, key: str) -> None:
        if self.refusal is not None and self.refusal.key == key:
            self.refusal = None

    def enter(self, index: int, key: str, texts: Sequence[str]) -> None:
        """What is not allowed becomes the `refusal`."""
        self.select(index)
        if index != self.selected:
            return
        try:
            self._enter(key, texts)
            self.refusal = None
        except InputError as error:
            self.refusal = Refusal(key, texts, error.cause if error.key == key else str(error))

    def move(self, index: int, position: Array, rotation: Array | None = None, gesture: Hashable = None) -> None:
        if index not in self.draft.items:
            return
        self.select(index)
        self._part, item, held = self.part(index), self.draft.items[index], self.held(index)
        if (edited := moved(held, self.draft.setting, position, rotation)) is not held:
            edited = parts.with_part(item, self._part, edited)
            self.history.edit(self.draft.with_item(index, edited), index, f"move {titled(item)}", gesture)
            self.note = ""

    def add(self, section: str, kind: str) -> None:
        """After the selected one of its kind. A task counts at the event that is selected, and a contact from it on."""
        draft, beside, index = self.draft, self.draft.items.get(self.selected), self.draft.free_index()
        stem = Path(kind.partition(": ")[2]).stem or kind.partition(" ")[0]
        keys: Keys = {"name": new_items.unused_name(draft, stem)}
        if section == "tasks":
            keys |= {"at": beside.name} if isinstance(beside, Event) else {}
            keys |= {"frame": frame} if (frame := getattr(beside, "frame", None)) else {}
            keys = new_items.task_keys(draft, kind, keys, self.posture, self._size)
        elif section == "obstacles":
            keys = self._placed_clear(keys, kind, index)
        elif section == "contacts":
            keys |= new_items.contact_keys(draft, beside.name if isinstance(beside, Event) else None, self.posture)
        item = self._read(section, keys)
        self._commit(draft.added(index, item, self.selected), index, f"add {titled(item)}")

    def copy(self) -> None:
        item, index = self._item(), self.draft.free_index()
        keys = {key: value for key, value in keys_of(item).items() if key not in ("attach", "detach", "time")}
        twin = rewritten(item, keys | {"name": new_items.unused_name(self.draft, item.name)})
        self._commit(self.draft.added(index, twin, self.selected), index, f"copy {titled(item)}")

    def remove(self) -> None:
        item, index = self._item(), self.selected
        result, own = removal(self.draft, index), self.draft.indices(section_of(item))
        if not result.draft.levels:
            raise InputError("no task would be left, and a problem needs one. Add another first")
        self._commit(result.draft, index, f"remove {titled(item)}")
        nearest = sorted(
            (one for one in own if one in result.draft.items),
            key=lambda one: abs(own.index(one) - own.index(index) - 0.25),
        )
        self.select([*nearest, *result.draft.order][0])
        self.note = f"Removed {titled(item)}. {result.described()}"

    def reorder(self, step: int) -> None:
        """With 0, a task joins the level above."""
        item, draft = self._item(), self.draft
        edited = draft.reordered(self.selected, step) if step else draft.joined(self.selected)
        if (edited.levels, list(edited.items)) != (draft.levels, list(draft.items)):
            self._commit(edited, self.selected, f"reorder {titled(item)}")

    def add_part(self, key: str) -> None:
        """To the list ``key``, after the one that has the handle."""
        item, part = self._item(), self.part(self.selected)
        if key == "path":
            part = parts.part_count(item) - 1 if part is None else part
            self._change(parts.with_waypoint(self.keys(), part))
        else:
            part = (part or 0) if isinstance(item, AnyOfTask) else 0
            self._change(parts.with_alternative(self.keys(), part))
        self._part = part + 1

    def remove_part(self) -> None:
        self._change(parts.without_part(self.keys(), self.part(self.selected) or 0))

    def undo(self) -> None:
        self._went(self.history.undo(), "Undone")

    def redo(self) -> None:
        self._went(self.history.redo(), "Done again")

    def reset(self) -> None:
        """It is a step too, which can be undone."""
        if self.draft is not self.opened:
            self.history.edit(self.opened, self.selected, "undo all edits")
            self._went(Step(self.opened, self.selected, "all edits"), "Undone")

    def _went(self, step: Step | None, word: str) -> None:
        if step is not None:
            self.select(
                next(
                    one
                    for one in (step.subject, self.selected, *self.draft.order)
                    if one in (SETTINGS, *self.draft.items)
                )
            )
            self.note, self.refusal = f"{word}: {step.what}.", None

    def _item(self) -> Item:
        if self.selected == SETTINGS:
            raise InputError("select a task, an event or an obstacle first")
        return self.draft.item(self.selected)

    def _enter(self, key: str, texts: Sequence[str]) -> None:
        if key == PART:
            self._part = int(texts[0]) if texts[0] else None
        elif key == TEXT:
            self._change(dict(validation.named(read_yaml(texts[0]), "", lambda value, _: value)))
        elif key in (GOAL, SHAPE):
            if texts[0] and not (key == SHAPE and texts[0] in self.keys()):
                self._change(self._of_another_kind(key, texts[0]))
        elif row := next((row for row in self.rows() if row.key == key), None):
            value = row.read(texts)
            if key == "attach" and value:
                value["to"] = value["to"] or new_items.tool_of(self.draft)
            if list(texts) != row.texts():
                self._change(with_value(self.keys(), key, value))

    def _of_another_kind(self, key: str, kind: str) -> Keys:
        keys, handle = self.keys(), self.handle(self.selected)
        place = handle.position if handle and handle.slides else None
        if key == GOAL:
            return new_items.task_keys(self.draft, kind, keys, self.posture, self._size, place)
        shape = new_items.shape_keys(kind, np.zeros(3) if place is None else place, self._size)
        if side := next((side for side in ("inside", "outside") if side in keys), None):
            return keys | {side: shape}
        return {name: value for name, value in keys.items() if name not in OBSTACLE_SHAPES} | shape

    def _placed_clear(self, keys: Keys, kind: str, index: int) -> Keys:
        tool = self.draft.original.robot.kinematics(self.posture).placement(new_items.tool_of(self.draft))[0, :3, 3]
        for place in new_items.places_near(tool, self._size, kind):
            placed = keys | new_items.shape_keys(kind, place, self._size)
            draft = self.draft.added(index, self._read("obstacles", placed))
            with suppress(InputError):
                draft.problem()
                break
        return placed

    def _read(self, section: str, keys: Keys, old: Item | None = None) -> Item:
        _check_files(keys, self.draft)
        return item_from(section, keys, self.draft.folder) if old is None else rewritten(old, keys, self.draft.folder)

    def _change(self, keys: Keys) -> None:
        if self.selected == SETTINGS:
            if keys != self.draft.settings:
                self._commit(self.draft.with_settings(keys), SETTINGS, "change the settings")
            return
        old = self._item()
        if (item := self._read(section_of(old), keys, old)) is not old:
            draft = with_edit(self.draft, self.selected, item)
            if isinstance(item, Task):
                draft = draft.sharing(self.selected, item.same_level)
            self._commit(draft, self.selected, f"change {titled(old)}")

    def _commit(self, draft: Draft, index: int, what: str) -> None:
        try:
            draft.check()
        except InputError as error:
            raise draft.described(error, index) from None
        self.history.edit(draft, index, what)
        self.select(index)
        self.note, self.refusal = "", None


def _check_files(keys: Keys, draft: Draft) -> None:
    """The page has no password, so it gets to read only the problem's own folder and what the problem names."""
    named = {str(Path(file).resolve()) for one in draft.obstacles if (file := getattr(one.shape, "file", None))}
    for key in ("mesh", "points"):
        file = keys[key].get("file") if isinstance(keys.get(key), dict) else None
        if isinstance(file, str) and not (file.isprintable() and str(Path(file).resolve()) in named):
            path = Path(file.removeprefix("package://"))
            is_inside = not (".." in path.parts or file.startswith("~") or ":" in str(path))
            if not (is_inside and (draft.folder / path).is_relative_to(draft.folder)):
                cause = "the page can name only a file in or below the problem's folder, or in a package"
                raise InputError(f"{cause}. Name any other in the problem file", f"{key}.file")
