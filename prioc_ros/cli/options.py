"""The arguments that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from prioc_ros import validation
from prioc_ros.cli.output_paths import STANDARD_OUTPUT

Command = TypeVar("Command", bound=Callable[..., None])


class Number(click.ParamType):
    """A finite number within the bounds of `validation.number`. Click's own ranges let NaN through."""

    name = "number"

    def __init__(self, **bounds: float) -> None:
        self._bounds = bounds

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            parsed = float(value)
        except ValueError:
            parsed = value
        return validation.number(parsed, param.opts[-1] if param else "", **self._bounds)


def output_path(_context: click.Context, _parameter: click.Parameter, path: str | None) -> str | None:
    return STANDARD_OUTPUT if path == "-" else path


def output_option(*flags: str, what: str) -> Callable[[Command], Command]:
    return click.option(*flags, metavar="FILE", callback=output_path, help=f"Write {what}; - is stdout.")


def solver_options(command: Command) -> Command:
    for option in (
        click.option("--no-second-order", is_flag=True, help="Leave out the second-order term of paper or weighted."),
        click.option("--weight", metavar="W", type=Number(least=1.0), help="The ratio of weighted's level weights."),
        click.option("--solver", metavar="NAME", default="default", help="One of: default, paper, weighted."),
    ):
        command = option(command)
    return command


problem_argument = click.argument("problem_path", metavar="PROBLEM")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and the text to stderr.")
