"""What every plan keeps, above all tasks: one kind a file, which has ``of(problem) -> Constraint | None``."""

import functools
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from prioc_ros.planning.default.constraints.constraint import Constraint
from prioc_ros.problem import Problem


def constraints_of(problem: Problem) -> list[Constraint]:
    return [constraint for kind in _kinds() if (constraint := kind.of(problem))]


@functools.cache
def _kinds() -> list[Any]:
    modules = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]
    return [module for module in modules if hasattr(module, "of")]
