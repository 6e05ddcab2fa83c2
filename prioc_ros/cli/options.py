"""The arguments that several commands share."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import click

from prioc_ros import validation
from prioc_ros.cli.output_paths import STANDARD_OUTPUT
from prioc_ros.errors import InputError
from prioc_ros.problem.budgets import EXPLAIN_BUDGET, Budgets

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


def budget_options(command: Command) -> Command:
    """The command gets them together, as ``budgets``."""

    @wraps(command)
    def gathered(time_budget: float | None, explain_budget: float | None, no_explain: bool, **others: Any) -> None:
        if no_explain and explain_budget is not None:
            raise InputError("give either this or --no-explain, not both", "--explain-budget")
        command(budgets=Budgets.asked_for(time_budget, not no_explain, explain_budget), **others)

    seconds: dict[str, Any] = {"metavar": "S", "type": Number(least=0.0)}
    explaining = f"Seconds for finding why tasks are missed. By default {EXPLAIN_BUDGET:g}, within --time-budget."
    for option in (
        click.option("--no-explain", is_flag=True, help="Do not find out why tasks are missed."),
        click.option("--explain-budget", **seconds, help=explaining),
        click.option("--time-budget", **seconds, help="Take the best safe motion that there is after these seconds."),
    ):
        option(gathered)
    return cast(Command, gathered)


problem_argument = click.argument("problem_path", metavar="PROBLEM")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and the text to stderr.")
