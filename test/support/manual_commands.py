"""The `ros2` commands of the manual that send a message."""

import re
from importlib import import_module
from pathlib import Path

import yaml

_DOCS = Path(__file__).parents[2] / "docs"
_COMMAND = re.compile(r'^ros2 (?:topic pub|service call|action send_goal) .*?(/\S+) (\w+/\w+/\w+) "([^"]*)"', re.M)


def manual_commands():
    """The name that each one addresses, with the message, request or goal that its YAML stands for."""
    commands = []
    for page in ("ros.md", "jobs-on-ros.md", "launch.md"):
        for name, interface, text in _COMMAND.findall((_DOCS / page).read_text(encoding="utf-8")):
            package, folder, title = interface.split("/")
            kind = getattr(import_module(f"{package}.{folder}"), title)
            commands.append(
                (name, _filled(getattr(kind, "Request", getattr(kind, "Goal", kind)), yaml.safe_load(text)))
            )
    return commands


def _filled(kind, values):
    """Stricter than `ros2`: a value must have its field's type already."""
    fields, types = {}, kind.get_fields_and_field_types()
    for name, value in values.items():
        if nested := re.search(r"(\w+)/(\w+)", types[name]):
            inner = getattr(import_module(f"{nested[1]}.msg"), nested[2])
            value = [_filled(inner, item) for item in value] if "sequence" in types[name] else _filled(inner, value)
        fields[name] = value
    return kind(check_fields=True, **fields)
