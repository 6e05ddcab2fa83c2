"""YAML as people mean it: ``1e-4`` is a number, ``010`` is ten, ``no`` is a word, and a repeated key is a mistake."""

import json
import re
from collections.abc import Iterator
from itertools import cycle, repeat
from typing import Any

import yaml

from prioc_ros.errors import InputError

MAX_VALUES = 50_000
MAX_DEPTH = 20

_NO_BREAK_SPACE = "this line has no-break spaces, as text copied from a web page does. Type plain spaces"
_TYPING_FAULTS = {
    r"[ -]*\t\s*[^\s#]": "YAML cannot be indented with tabs. Use spaces",
    r"[^#]*\xa0": _NO_BREAK_SPACE,
    r"[^#]*?(?<!\S)//": "a comment begins with #, not with //",
    r"```": "this is a Markdown fence. Remove it",
    r"[ -]*\w+:[^\s/]": "put a space after the colon",
}
_ESCAPE = re.compile(r"\\\\|(\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})", re.IGNORECASE)
_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,18}",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """PyYAML follows YAML 1.1; this reads plain scalars by the core schema of YAML 1.2."""

    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own attribute)
        None: [(_TAG + kind, re.compile(f"(?:{pattern})$")) for kind, pattern in _SCALARS.items()]
    }


_Loader.add_constructor(_TAG + "int", lambda loader, node: int(loader.construct_scalar(node)))


def read_yaml(content: str) -> Any:
    """The one document in ``content``. Raises InputError with the line of any fault."""
    loader = None
    if content.lstrip().startswith("{"):
        content = _ESCAPE.sub(_one_character, content)
    try:
        _check_size(content)
        loader = _Loader(content)
        root = loader.get_single_node()
        if root is None:
            raise InputError("the file is empty")
        _check_nodes(root)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, content) from None
    except InputError:
        raise
    except yaml.reader.ReaderError as error:
        line = content.count("\n", 0, content.find(chr(error.character))) + 1 if error.character > 0 else 1
        raise InputError(f"YAML does not allow the character U+{error.character:04X}", f"line {line}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:  # wrongly tagged values
        raise InputError(f"this is not valid YAML: {str(error).splitlines()[0]}") from None
    finally:
        if loader is not None:
            loader.dispose()


def _one_character(escape: re.Match[str]) -> str:
    """JSON escapes a character beyond U+FFFF as two halves, which YAML does not join."""
    return str(json.loads(f'"{escape[1]}"')) if escape[1] else escape[0]


def _check_size(content: str) -> None:
    """Refuse deep nesting from the stream of events, before the recursive composer can overflow its stack."""
    count = 0
    # For each open list or mapping, whether each coming item is a value. A key is none.
    are_values: list[Iterator[bool]] = [repeat(True)]
    for event in yaml.parse(content, _Loader):
        if isinstance(event, yaml.NodeEvent):
            count += next(are_values[-1]) or isinstance(event, yaml.CollectionStartEvent)
        if isinstance(event, yaml.CollectionStartEvent):
            are_values.append(cycle([False, True]) if isinstance(event, yaml.MappingStartEvent) else repeat(True))
        elif isinstance(event, yaml.CollectionEndEvent):
            are_values.pop()
        if len(are_values) - 1 > MAX_DEPTH:
            raise InputError(f"values are nested more than {MAX_DEPTH} deep")
        if count > MAX_VALUES:
            raise InputError(f"the file holds more than the limit of {MAX_VALUES} values")


def _check_nodes(root: yaml.Node) -> None:
    """Refuse faulty keys, and aliases that multiply or contain themselves."""
    pending, count = [(root, 0)], 1
    while pending:
        node, depth = pending.pop()
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [value for _, value in node.value]
        count += len(children)
        if count > MAX_VALUES:
            raise InputError(f"its aliases expand to more than the limit of {MAX_VALUES} values")
        if depth > MAX_DEPTH:
            raise InputError(f"its aliases nest values more than {MAX_DEPTH} deep")
        pending.extend((child, depth + 1) for child in children)


def _check_keys(mapping: yaml.MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, value in mapping.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise InputError("a key must be a name", f"line {line}")
        if key.value in lines:
            raise InputError(f"the key {key.value!r:.100} is already on line {lines[key.value]}", f"line {line}")
        if key.value.startswith("\xa0") or ":\xa0" in key.value:
            raise InputError(_NO_BREAK_SPACE, f"line {line}")
        # In braces, "a:1" and the 5 of "a: 1,5" are each read as a key with no value.
        if mapping.flow_style and value.value == "" and (":" in key.value or key.value.isdigit()):
            advice = "Write decimals with a point" if key.value.isdigit() else "Put a space after the colon"
            raise InputError(f"{key.value!r:.100} has no value. {advice}", f"line {line}")
        lines[key.value] = line
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"  # a joint may be named 1


def _syntax_error(error: yaml.MarkedYAMLError, content: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    line = mark.line if mark else 0
    # A fault in one line often shows only in one of the next two.
    for suspect, written in reversed(list(enumerate(content.split("\n")[: line + 1], 1))[-3:]):
        for pattern, cause in _TYPING_FAULTS.items():
            if re.match(pattern, written):
                return InputError(cause, f"line {suspect}")
    cause = ", ".join(part for part in (error.context, error.problem) if part)
    return InputError(f"this is not valid YAML: {cause}", f"line {line + 1}")
