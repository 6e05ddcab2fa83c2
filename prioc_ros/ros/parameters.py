"""Declaring a parameter once, with its type, range and description."""

from collections.abc import Collection
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from prioc_ros import validation
from prioc_ros.errors import InputError


def declare(
    node: Node,
    name: str,
    default: Any,
    description: str,
    bounds: tuple[float, float] | None = None,
    *,
    choices: Collection[str] = (),
    fixed: bool = False,
) -> Any:
    """Declare the parameter with the type of ``default``, and return its value. A ``fixed`` one is read only."""
    descriptor = ParameterDescriptor(description=description, read_only=fixed)
    if bounds:
        descriptor.floating_point_range = [FloatingPointRange(from_value=bounds[0], to_value=bounds[1])]
    if choices:
        descriptor.additional_constraints = f"one of: {', '.join(choices)}"
    try:
        value = node.declare_parameter(name, default, descriptor).value
    except ParameterException as error:
        hint = ". Write numbers with a decimal point" if "'INTEGER" in str(error) else ""
        raise InputError(f"{error}{hint}", name) from None
    return choice(value, name, choices) if choices else value


def declare_names(node: Node, name: str, description: str) -> list[str]:
    """A fixed list of names, empty by default. ROS cannot tell the type of an empty list, so it is written [""]."""
    return [item for item in declare(node, name, [""], description, fixed=True) if item]


def given_under(node: Node, group: str) -> list[str]:
    """The names after "group." that the node was started with, declared or not. rclpy has no public way to ask."""
    return [name.removeprefix(f"{group}.") for name in node._parameter_overrides if name.startswith(f"{group}.")]


def choice(value: str, key: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"{value!r} is not known. {validation.suggest(value, choices)}", key)
    return value
