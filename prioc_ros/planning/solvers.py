"""Choosing a solver by name."""

from collections.abc import Callable

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.planning import default
from prioc_ros.problem import Plan, Problem

SOLVERS: dict[str, Callable[[Problem], Plan]] = {"default": default.solve}


def plan(problem: Problem, solver: str = "default") -> Plan:
    """Plan the motion. A missed task is a result; only bad input (InputError) and NoSafeMotionError raise."""
    validation.instance(problem, "problem", Problem)
    if solver not in SOLVERS:
        raise InputError(f"there is no solver {solver!r}. {validation.suggest(solver, SOLVERS)}", "solver")
    return SOLVERS[solver](problem)
