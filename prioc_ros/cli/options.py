"""The arguments that several commands share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import click

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.planning import SOLVERS, PaperSolver, WeightedSolver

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
    return "/dev/stdout" if path == "-" else path


def choose_solver(name: str, weight: float | None, no_second_order: bool) -> str | PaperSolver:
    """The solver that the options of `solver_options` ask for."""
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. {validation.suggest(name, SOLVERS)}", "--solver")
    solver = SOLVERS[name]
    if weight is not None:
        if not isinstance(solver, WeightedSolver):
            raise InputError("only --solver weighted has a weight", "--weight")
        solver = replace(solver, weight=weight)
    if isinstance(solver, PaperSolver):
        return replace(solver, second_order=False) if no_second_order else solver
    if no_second_order:
        raise InputError("only the solvers paper and weighted have this term", "--no-second-order")
    return name


def solver_options(command: Command) -> Command:
    for option in (
        click.option("--no-second-order", is_flag=True, help="Leave out the second-order term of paper or weighted."),
        click.option("--weight", metavar="W", type=Number(least=1.0), help="The ratio of weighted's level weights."),
        click.option("--solver", metavar="NAME", default="default", help=f"One of: {', '.join(SOLVERS)}."),
    ):
        command = option(command)
    return command


problem_argument = click.argument("problem_path", metavar="PROBLEM")
