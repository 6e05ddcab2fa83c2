"""What becomes of the items that name one that is renamed or removed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.items import Item, Keys, keys_of, rewritten, section_of, titled

# The keys whose values, at any depth, are names from a list.
_NAMING = {
    "obstacles": ("frame", "relative_to", "allow", "touch", "attach", "detach", "any_of"),
    "events": ("at", "during"),
}


class Removal(NamedTuple):
    """``gone`` are the other items that could not stay, and ``changed`` those that no longer name the removed one."""

    draft: Draft
    gone: list[Item]
    changed: list[Item]

    def described(self) -> str:
        parts = (("Removed with it", self.gone), ("No longer naming it", self.changed))
        return " ".join(f"{words}: {', '.join(map(titled, items))}." for words, items in parts if items)


def with_edit(draft: Draft, index: int, item: Item) -> Draft:
    """The others follow a change of its name. An event that no longer attaches an object takes its detach with it."""
    old = draft.items[index]
    edited = draft.with_item(index, item)
    if item.name != old.name and item.name not in draft.names(section_of(old)):
        for other, keys in _naming(draft, index):
            renamed = _with_name(keys, old, item.name, draft)
            edited = edited.with_item(other, rewritten(draft.items[other], renamed))
    return _with_detach_following(edited, draft, index)


def removal(draft: Draft, index: int) -> Removal:
    """The robot is never asked for more than before: a window shrinks, and a task that has lost its subject goes."""
    item = draft.items[index]
    edited, gone = draft, [index]
    for other, keys in _naming(draft, index):
        if section_of(item) == "obstacles":
            kept = _without_obstacle(keys, item.name)
        else:
            kept = _without_event(keys, item.name, draft.names("events"), section_of(draft.items[other]) == "contacts")
        if kept is None:
            gone.append(other)
        else:
            edited = edited.with_item(other, rewritten(draft.items[other], kept))
    edited = _with_detach_following(edited.without(gone), draft, index)
    changed = [one for at, one in edited.items.items() if one is not draft.items[at]]
    return Removal(edited, [draft.items[at] for at in gone[1:]], changed)


def _naming(draft: Draft, index: int) -> Iterator[tuple[int, Keys]]:
    """The other items that name this one, with their keys."""
    item = draft.items[index]
    if section_of(item) in _NAMING:
        for other, keys in ((at, keys_of(one)) for at, one in draft.items.items() if at != index):
            if _with_name(keys, item, "", draft) != keys:
                yield other, keys


def _with_name(keys: Keys, item: Item, new: str, draft: Draft) -> Keys:
    """Where a frame is named, one of the robot's comes before an obstacle of its name."""
    is_frame = section_of(item) == "obstacles" and item.name in draft.original.robot.bare.tree.frames
    naming = keys.keys() & (("allow", "touch") if is_frame else _NAMING[section_of(item)])
    return keys | {
        key: [_with_name(one, item, new, draft) for one in keys[key]]
        if key == "any_of"
        else _renamed(keys[key], item.name, new)
        for key in naming
    }


def _renamed(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(part, old, new) for key, part in value.items()}
    if isinstance(value, list):
        return [_renamed(part, old, new) for part in value]
    return new if value == old else value


def _without_obstacle(keys: Keys, name: str) -> Keys | None:
    if any(name in (goal.get("frame"), goal.get("relative_to")) for goal in (keys, *keys.get("any_of", ()))):
        return None
    kept = {key: value for key, value in keys.items() if not (key == "detach" and value == name)}
    if name in kept.get("attach", {}).values():
        del kept["attach"]
    return kept | {key: [other for other in kept[key] if other != name] for key in ("allow", "touch") if key in kept}


def _without_event(keys: Keys, name: str, events: list[str], widens: bool) -> Keys | None:
    """A contact's window ``widens``, since it is the lack of a contact that asks something of the robot."""
    if keys.get("at") == name:
        return None
    instants = ["start", *events, "end"]
    place, step = instants.index(name), -1 if widens else 1
    first, last = keys["during"]
    window = [instants[place + step] if first == name else first, instants[place - step] if last == name else last]
    ranks = [min(instants.index(end), len(events)) for end in window if isinstance(end, str)]
    if len(ranks) == 2 and ranks[0] >= ranks[1] and not widens:
        return None
    return keys | {"during": window}


def _with_detach_following(edited: Draft, draft: Draft, index: int) -> Draft:
    """The event that let go of what this one attached now lets go of what it attaches, or of nothing."""
    before, after = (_attached(one.items.get(index)) for one in (draft, edited))
    if before is None or before == after:
        return edited
    events = draft.indices("events")
    for later in events[events.index(index) + 1 :]:
        keys = keys_of(edited.items[later])
        if keys.get("detach") == before:
            return edited.with_item(later, rewritten(edited.items[later], keys | {"detach": after}))
        if _attached(edited.items[later]) == before:
            break
    return edited


def _attached(item: Item | None) -> str | None:
    attach = getattr(item, "attach", None)
    return attach.object if attach else None
