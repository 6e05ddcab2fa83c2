"""The arguments that several commands share."""

from typing import Any

import click

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.planning import SOLVERS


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


def _known_solver(_context: click.Context, _parameter: click.Parameter, name: str) -> str:
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. {validation.suggest(name, SOLVERS)}", "--solver")
    return name


problem_argument = click.argument("problem_path", metavar="PROBLEM")
solver_option = click.option(
    "--solver", metavar="NAME", default="default", callback=_known_solver, help=f"One of: {', '.join(SOLVERS)}."
)
