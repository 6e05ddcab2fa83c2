"""The user's problem file with the edits written into it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from prioc_ros.errors import InputError
from prioc_ros.problem.problem_file import MAX_PROBLEM_BYTES
from prioc_ros.problem.problem_writer import plain_keys, problem_yaml
from prioc_ros.problem.shape_files import find_file
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.items import SECTIONS, Item, Keys, item_from, keys_of, section_of
from prioc_ros.view.live.respelling import Reordered, respelled
from prioc_ros.yaml_reader import read_yaml

_ROBOT_FILES, _SHAPES_IN_FILES = ("model", "srdf", "moveit_config"), ("mesh", "points")


def problem_text(opened: Draft, draft: Draft, absolute: bool = True) -> str:
    """The file that was ``opened``, changed only where the ``draft`` differs, whether its edits are allowed or not.

    With ``absolute`` paths it works from any folder. Raises InputError if it could not be read again.
    """
    if not opened.text:
        return problem_yaml(draft.original, **draft.lists)
    given = _merged(read_yaml(opened.text), opened.settings, draft.settings)
    for section in SECTIONS:
        places = {index: place for place, index in enumerate(opened.indices(section))}
        origins = [places.get(index) for index in draft.indices(section)]
        entries = [
            _entry(item, draft.folder)
            if at is None
            else _edited(given[section][at], opened.lists[section][at], item, draft.folder)
            for at, item in zip(origins, draft.lists[section], strict=True)
        ]
        if entries:
            given[section] = Reordered(entries, origins)
        elif places:
            del given[section]
    if absolute:
        _make_absolute(given, draft)
    text = respelled(opened.text.replace("\r\n", "\n"), given)
    if len(text.encode()) > MAX_PROBLEM_BYTES:
        raise InputError(f"the file would be larger than the limit of {MAX_PROBLEM_BYTES >> 20} MiB")
    read_yaml(text)
    return text.replace("\n", "\r\n") if "\r\n" in opened.text else text


def _merged(written: Any, before: Any, after: Any) -> Any:
    """What was ``written`` for the value ``before``, changed as little as ``after`` allows."""
    if before == after:
        return written
    if all(isinstance(one, dict) for one in (written, before, after)):
        merged = {key: value for key, value in written.items() if key in after or key not in before}
        for key in (key for key in after if key not in before or before[key] != after[key]):
            merged[key] = _merged(written.get(key), before.get(key), after[key])
        return merged
    if all(isinstance(one, list) for one in (written, before, after)) and len(written) == len(before):
        if len(before) != len(after):
            return [written[before.index(one)] if one in before else one for one in after]
        # A direction is written at any length, so its numbers change together.
        if all(isinstance(one, dict) for one in after):
            return list(map(_merged, written, before, after))
    return after


def _edited(written: Keys, before: Item, item: Item, folder: Path) -> Keys:
    if item is before:
        return written
    keys = _merged(written, _entry(before, folder), entry := _entry(item, folder))
    if any(_shapes_in_files(entry)):
        return keys
    # Some keys are worked into others when they are read, as those beside an any_of are, and must then not stay.
    with suppress(InputError):
        if item_from(section_of(item), keys, folder) in (item, item_from(section_of(item), entry, folder)):
            return keys
    return entry


def _entry(item: Item, folder: Path) -> Keys:
    keys = keys_of(item)
    for shape in _shapes_in_files(keys):
        if Path(shape["file"]).is_relative_to(folder.resolve()):
            shape["file"] = os.path.join(".", os.path.relpath(shape["file"], folder.resolve()))  # noqa: PTH118
    return keys


def _shapes_in_files(entry: Mapping[str, Any]) -> Iterator[Keys]:
    return (entry[key] for key in _SHAPES_IN_FILES if isinstance(entry.get(key), dict) and "file" in entry[key])


def _make_absolute(given: Keys, draft: Draft) -> None:
    robot = plain_keys(draft.original.robot)
    given["robot"] = {
        key: robot.get(key, value) if key in _ROBOT_FILES else value for key, value in given["robot"].items()
    }
    for place, one in enumerate(draft.obstacles):
        if (file := getattr(one.shape, "file", None)) is not None:
            given["obstacles"][place] = entry = deepcopy(given["obstacles"][place])
            for shape in _shapes_in_files(entry):
                with suppress(InputError):
                    if find_file(shape["file"], draft.folder.anchor).samefile(file):
                        continue
                shape["file"] = str(file)
