"""Changing the values of a YAML text, while its comments, its layout and the spelling of all other values stay."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from prioc_ros.errors import InputError
from prioc_ros.problem.problem_writer import yaml_text
from prioc_ros.yaml_reader import read_yaml

_ENDLESS, _WIDTH = 1 << 30, 120
_ENDS: Any = yaml.CollectionEndEvent


class Reordered(list[Any]):
    """A list that knows where each of its entries was in the old one. A new entry's origin is None."""

    def __init__(self, entries: Iterable[Any], origins: Sequence[int | None]) -> None:
        super().__init__(entries)
        self.origins = origins


@dataclass
class _Node:
    """A mapping's ``children`` are its keys and values in turn. A block ends with its last line, comment included."""

    event: Any
    start: int
    end: int
    children: list["_Node"] = field(default_factory=list)

    @property
    def is_block(self) -> bool:
        return isinstance(self.event, yaml.CollectionStartEvent) and not self.event.flow_style


def respelled(text: str, new: dict[str, Any]) -> str:
    """The ``text`` changed so that it reads as ``new``.

    Aliases are written out if they no longer hold. If even that does not do, all is written anew below the comments.
    """
    old = read_yaml(text)
    if old == new:
        return text
    for spell in (str, _without_aliases):
        try:
            spelled = spell(text)
            root = _parsed(spelled)
            changed = spelled[: root.start] + _Speller(spelled).node(root, old, new) + spelled[root.end :]
            if read_yaml(changed) == new:
                return changed
        except (InputError, yaml.YAMLError):
            continue
    return "".join(re.findall(r"(?m)(?:^|(?<=\s))#.*\n", text)) + yaml_text(_bare(new))


def _parsed(text: str) -> _Node:
    events: Iterator[Any] = (
        event for event in yaml.parse(text, yaml.SafeLoader) if not isinstance(event, yaml.DocumentStartEvent)
    )
    next(events)

    def read(event: Any) -> _Node:
        node = _Node(event, event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.ScalarEvent) and event.style in ("|", ">"):
            node.end = len(text[: node.end].rstrip())
        if isinstance(event, yaml.CollectionStartEvent):
            while not isinstance(inner := next(events), _ENDS):
                node.children.append(read(inner))
            node.end = _line_end(text, node.children[-1].end) if node.is_block else inner.end_mark.index
            if node.is_block and isinstance(event, yaml.SequenceStartEvent) and not event.anchor:
                node.start = _with_comments_above(text, node.start)
        return node

    return read(next(events))


def _line_end(text: str, index: int) -> int:
    return len(text) if (found := text.find("\n", index)) < 0 else found


def _with_comments_above(text: str, index: int) -> int:
    """Where a list begins, with the comment lines above its first dash: they go where that entry goes."""
    line = text.rfind("\n", 0, index) + 1
    if text[line:index].strip(" "):
        return index
    while line and text[(above := text.rfind("\n", 0, line - 1) + 1) : line].lstrip(" ").startswith("#"):
        line = above
    return line


def _without_aliases(text: str) -> str:
    def walk(node: _Node) -> Iterator[_Node]:
        yield node
        for child in node.children:
            yield from walk(child)

    def spelled(node: _Node) -> str:
        if isinstance(node.event, yaml.AliasEvent):
            return spelled(targets[node.start])
        if isinstance(node.event, yaml.ScalarEvent):
            is_bare = not node.event.style and re.fullmatch(r"[\w.+~<-]*", node.event.value)
            return (node.event.value or "null") if is_bare else json.dumps(node.event.value, ensure_ascii=False)
        parts = list(map(spelled, node.children))
        if isinstance(node.event, yaml.SequenceStartEvent):
            return f"[{', '.join(parts)}]"
        return "{" + ", ".join(f"{key}: {value}" for key, value in zip(parts[::2], parts[1::2], strict=True)) + "}"

    anchored: dict[str | None, _Node] = {}
    targets, pieces, done = {}, [], 0
    for node in walk(_parsed(text)):
        if isinstance(node.event, yaml.AliasEvent):
            targets[node.start] = anchored[node.event.anchor]
            pieces += [text[done : node.start], spelled(node)]
            done = node.end
        elif node.event.anchor:
            anchored[node.event.anchor] = node
    return "".join(pieces) + text[done:]


class _Speller:
    """Each method gives the text that takes the place of its node's."""

    def __init__(self, text: str) -> None:
        self._text = text

    def node(self, node: _Node, old: Any, new: Any) -> str:
        if old == new:
            return self._text[node.start : node.end]
        if not self._can_change(node, new):
            return one_line(new)
        return self._mapping(node, old, new) if isinstance(new, dict) else self._list(node, old, new)

    def _can_change(self, node: _Node, new: Any) -> bool:
        kind = dict if isinstance(node.event, yaml.MappingStartEvent) else list
        return bool(node.children and new and isinstance(new, kind))

    def _mapping(self, node: _Node, old: dict[str, Any], new: dict[str, Any]) -> str:
        text, pairs = self._text, list(zip(node.children[::2], node.children[1::2], strict=True))
        indent = pairs[0][0].event.start_mark.column if node.is_block else None
        entries: list[str | None] = []
        for key, value in pairs:
            if (name := key.event.value) == "<<":
                entries.append(text[key.start : value.end])
            elif name not in new:
                entries.append(None)
            elif (value.is_block or value.start == value.end) and not (
                old[name] == new[name] or self._can_change(value, new[name])
            ):
                entries.append(_entry(name, new[name], indent))
            else:
                entries.append(text[key.start : value.start] + self.node(value, old[name], new[name]))
        written = {key.event.value for key, _ in pairs}
        lacking = [name for name in new if name not in written and not (name in old and old[name] == new[name])]
        added = [_entry(name, new[name], indent) for name in lacking]
        gaps = self._gaps(node, [(key.start, value.end) for key, value in pairs])
        if indent is None:
            return _in_brackets([entry for entry in (*entries, *added) if entry is not None], gaps)
        lines = gaps[0] + "".join(
            ("\0" if one is None else one) + gap for one, gap in zip(entries, gaps[1:], strict=True)
        )
        # A NUL marks where an entry was. It takes its line with it, unless that has a comment.
        lines = re.sub(r"\A(\0 *\n *)+|\n *\0 *(?=\n|\Z)|\0 *", "", lines)
        return lines + "".join(f"\n{' ' * indent}{entry}" for entry in added)

    def _list(self, node: _Node, old: list[Any], new: list[Any]) -> str:
        text, children = self._text, node.children
        origins = new.origins if isinstance(new, Reordered) else _origins(old, new)
        gaps = self._gaps(node, [(child.start, child.end) for child in children])
        if not node.is_block:
            pairs = zip(origins, new, strict=True)
            return _in_brackets(
                [one_line(one) if at is None else self.node(children[at], old[at], one) for at, one in pairs], gaps
            )
        # Each entry has the lines above it, its dash, and the rest of its last line.
        cuts = [gap.partition("\n") for gap in gaps[1:]]
        before, after = [gaps[0], *(cut[2] for cut in cuts)], [cut[0] for cut in cuts]
        dash = " " * (len(line := gaps[0].rpartition("\n")[2]) - len(line.lstrip())) + "- "
        lines = []
        for at, one in zip(origins, new, strict=True):
            if at is not None:
                lines.append(before[at] + self.node(children[at], old[at], one) + after[at])
            elif children[-1].is_block or len(one_line(one)) + len(dash) > _WIDTH:
                lines.append(dash + _block(one, len(dash)))
            else:
                lines.append(dash + one_line(one))
        return "\n".join(lines) if text[node.start - 1 : node.start] in ("\n", "") else one_line(new)

    def _gaps(self, node: _Node, spans: list[tuple[int, int]]) -> list[str]:
        """The text before the first span, between each two, and after the last."""
        edges = [node.start, *(edge for span in spans for edge in span), node.end]
        return [self._text[first:last] for first, last in zip(edges[::2], edges[1::2], strict=True)]


def _in_brackets(entries: list[str], gaps: list[str]) -> str:
    between = [*gaps[1:-1], *[", "] * len(entries)][: len(entries) - 1]
    return gaps[0] + "".join(entry + gap for entry, gap in zip(entries, [*between, gaps[-1]], strict=False))


def _origins(old: list[Any], new: list[Any]) -> list[int | None]:
    """In a list of another length, an entry comes from the next one that is equal to it."""
    if len(old) == len(new):
        return list(range(len(new)))
    origins, first = [], 0
    for entry in new:
        origins.append(found := next((at for at in range(first, len(old)) if old[at] == entry), None))
        first = first if found is None else found + 1
    return origins


def _bare(value: Any) -> Any:
    """A copy, in which nothing is shared: that would be written as an alias."""
    if isinstance(value, dict):
        return {key: _bare(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_bare(part) for part in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e9 else value


def one_line(value: Any) -> str:
    return yaml_text([_bare(value)], _ENDLESS, flow=True).strip()[1:-1]


def _block(value: Any, indent: int) -> str:
    if not isinstance(value, dict):
        return one_line(value)
    return f"\n{' ' * indent}".join(_entry(name, part, indent) for name, part in value.items())


def _entry(name: str, value: Any, indent: int | None) -> str:
    """Without an ``indent`` it is for use in braces."""
    if indent is not None and isinstance(value, list) and value and isinstance(value[0], dict):
        return f"{one_line(name)}:" + "".join(f"\n{' ' * indent}  - {one_line(one)}" for one in value)
    return f"{one_line(name)}: {one_line(value)}"


def readable(keys: dict[str, Any]) -> str:
    """One key a line, and one line for each mapping in a list."""
    return _block(keys, 0)
