"""What a call does with the plan that a solver found: explain its misses, or refuse it for a required one."""

import math
from dataclasses import replace
from functools import partial

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.explanation import Explainer
from prioc_ros.planning.plan_notices import warn_of_acceleration, where_missed, with_notices
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.budgets import Budgets


def finished(problem: Problem, found: Plan, budgets: Budgets, is_cold: bool = False) -> Plan:
    """A plan of the default solver as the caller gets it. Raises NoSafeMotionError if a required task is missed."""
    found = with_notices(problem, found)
    warn_of_acceleration(problem, found.trajectory)
    if not budgets.explain:
        results = (result if result.reached else replace(result, explained=False) for result in found.tasks)
        return with_required_tasks(problem, replace(found, tasks=tuple(results)))
    explainer = partial(Explainer, problem, found, is_fresh=is_cold and budgets.sufficed(found.solve_time))
    if required := _missed_and_required(problem, found):
        # The message gives the reason, so this explanation cannot wait until the call is over.
        seconds = budgets.left_to_explain(found.solve_time)
        return with_required_tasks(problem, explainer(required[:1]).within(seconds))
    return explainer().within(budgets.explain_budget)


def with_required_tasks(problem: Problem, found: Plan) -> Plan:
    for index in _missed_and_required(problem, found):
        result = found.tasks[index]
        errors = [f"{1e3 * result.error:.4g} mm"] if result.error or result.angle_error is None else []
        errors += [] if result.angle_error is None else [f"{math.degrees(result.angle_error):.4g} deg"]
        miss = f"the required task {result.name!r} is missed by {' and '.join(errors)}"
        # A reason names the event too.
        miss += f" {where_missed(problem, found, result.name)}" if problem.events and not result.reason else ""
        miss += "" if found.converged else ", where the search stopped early"
        error = NoSafeMotionError(": ".join(part for part in ("no plan", miss, result.reason) if part))
        error.trace, error.history = found.trace, found.history
        raise error
    return found


def _missed_and_required(problem: Problem, found: Plan) -> list[int]:
    return [index for index, task in enumerate(problem.tasks) if task.required and not found.tasks[index].reached]
