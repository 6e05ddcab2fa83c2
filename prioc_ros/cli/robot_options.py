"""The arguments of the commands that take a robot."""

import re

import click

from prioc_ros.errors import InputError


def _by_name(_context: click.Context, _parameter: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    arguments: dict[str, str] = {}
    for setting in settings:
        # xacro's own command line has NAME:=VALUE.
        match = re.fullmatch("([^=]+?):?=(.*)", setting)
        if match is None:
            raise InputError(f"expected NAME=VALUE, got {setting!r}", "--arg")
        if match[1] in arguments:
            raise InputError(f"{match[1]!r} is given twice", "--arg")
        arguments[match[1]] = match[2]
    return arguments


def _model(_context: click.Context, _parameter: click.Parameter, path: str) -> str:
    if path.lower().endswith((".yaml", ".yml")):
        raise InputError("this takes a robot's URDF or xacro file. For a problem file, use prioc plan", source=path)
    return path


robot_argument = click.argument("model", metavar="ROBOT", callback=_model)
xacro_option = click.option(
    "--arg", "arguments", metavar="NAME=VALUE", multiple=True, callback=_by_name, help="A xacro argument; repeatable."
)
moveit_option = click.option(
    "--moveit-config", metavar="FOLDER", help="A MoveIt configuration package, for its SRDF and joint limits."
)
group_option = click.option("--group", metavar="NAME", help="The group of that SRDF to plan. Other joints are locked.")
