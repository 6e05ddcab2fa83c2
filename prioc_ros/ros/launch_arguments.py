"""The arguments of a launch file, from a table."""

from collections.abc import Callable, Sequence
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction

from prioc_ros import validation

FLAG = ["true", "false", "True", "False"]

Argument = tuple[str, str, list[str] | None, str]
"""A name, a default, the choices if there are only some, and a description."""


def positive_number(text: str, name: str) -> float:
    try:
        value: object = float(text)
    except ValueError:
        value = text
    return validation.number(value, name, above=0.0)


def with_arguments(table: Sequence[Argument], start: Callable[[dict[str, Any]], list[Any]]) -> list[Any]:
    """Actions that declare the arguments, and then call ``start`` with their values: text, or a bool for a `FLAG`."""

    def on_launch(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name, *_ in table}
        flags = {name: given[name].lower() == "true" for name, _, choices, _ in table if choices is FLAG}
        return start(given | flags)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=description)
        for name, default, choices, description in table
    ]
    return [*declarations, OpaqueFunction(function=on_launch)]
