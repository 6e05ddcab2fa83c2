"""Many problems at once, on threads, processes or machines."""

from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial
from typing import Any

from prioc_ros import validation
from prioc_ros.errors import InputError, PriocError
from prioc_ros.planning.paper import PaperSolver
from prioc_ros.planning.solvers import checked_solver, plan
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.budgets import EXPLAIN_BUDGET, Budgets


def plan_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    solver: str | PaperSolver = "default",
    time_budget: float | None = None,
    explain: bool = True,
    explain_budget: float | None = EXPLAIN_BUDGET,
) -> list[Plan | Exception]:
    """What `plan` gives for each problem, in order. An error takes the place of its plan, and the others go on.

    ``executor`` is any of `concurrent.futures`, and stays open. Without one, this thread plans them one by one. The
    other arguments are those of `plan`, for each problem. Raises InputError only if an argument itself is wrong.
    """
    if not isinstance(problems, Iterable) or isinstance(problems, str):
        raise InputError(f"expected a list of problems, got {validation.describe(problems)}", "problems")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(f"expected an executor of concurrent.futures, got {validation.describe(executor)}", "executor")
    budgets = Budgets(time_budget, explain, explain_budget)
    checked_solver(solver, None, budgets.time_budget)
    jobs = (partial(_plan_or_error, problem, solver=solver, **budgets.arguments) for problem in problems)
    if executor is None:
        return [job() for job in jobs]
    futures: list[Future[Plan | Exception]] = []
    try:
        futures.extend(_submitted(executor, job) for job in jobs)
        return list(map(_result_or_error, futures))
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _submitted(executor: Executor, job: Callable[[], Plan | Exception]) -> "Future[Plan | Exception]":
    """A pool whose worker has died takes no more jobs, and the plans that it has made still count."""
    try:
        return executor.submit(job)
    except BrokenExecutor as error:
        refused: Future[Plan | Exception] = Future()
        refused.set_result(error)
        return refused


def _plan_or_error(problem: Problem, **options: Any) -> Plan | Exception:
    try:
        return plan(problem, **options)
    except PriocError as error:
        # Its frames would keep the whole search alive.
        error.__context__ = error.__cause__ = None
        return error.with_traceback(None)
    except Exception as error:
        return error


def _result_or_error(future: "Future[Plan | Exception]") -> Plan | Exception:
    """The executor's own errors too: a problem that does not pickle, or a worker that died."""
    try:
        return future.result()
    except Exception as error:
        return error
