"""Choosing a solver, and what holds for the plans of all of them."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.planning import default, jobs
from prioc_ros.planning.explanation import solved
from prioc_ros.planning.finishing import finished, with_required_tasks
from prioc_ros.planning.jobs.choosing import only_chooses, with_choices
from prioc_ros.planning.paper import PaperSolver
from prioc_ros.planning.plan_notices import warn_of_acceleration
from prioc_ros.planning.weighted import WeightedSolver
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.budgets import EXPLAIN_BUDGET, Budgets

Solver = Callable[[Problem], Plan]


SOLVERS: dict[str, Solver] = {"default": default.solve, "paper": PaperSolver(), "weighted": WeightedSolver()}


def plan(
    problem: Problem,
    solver: str | PaperSolver = "default",
    *,
    warm_start: Plan | Trajectory | None = None,
    time_budget: float | None = None,
    explain: bool = True,
    explain_budget: float | None = EXPLAIN_BUDGET,
) -> Plan:
    """Plan the motion, with a solver's name or with a `PaperSolver` or `WeightedSolver` of other parameters.

    The search begins at ``warm_start``, an earlier plan from about the same start, and by default stays near it. After
    ``time_budget`` seconds it stops, and the best executable motion so far is returned as not ``converged``.

    A missed task is a result. Unless ``explain`` is false, its causes are sought when they are first read, for at most
    ``explain_budget`` seconds a plan. Raises InputError for bad input, and NoSafeMotionError if there is no plan or a
    ``required`` task is missed.
    """
    validation.instance(problem, "problem", Problem)
    budgets = Budgets(time_budget, explain, explain_budget)
    solve = checked_solver(solver, warm_start, time_budget)
    if only_chooses(problem):
        options: dict[str, Any] = {"time_budget": time_budget, "explain": explain, "explain_budget": explain_budget}
        return with_choices(problem, partial(plan, solver=solver, warm_start=warm_start, **options))
    if solve is not default.solve:
        problem.refuse_job("only the default solver can plan it")
        return with_required_tasks(problem, solve(problem))
    if problem.is_job:
        if warm_start is not None:
            problem.refuse_job("the search takes no warm start")
        return finished(problem, solved(problem, jobs.solve, budgets), budgets, is_cold=True)
    previous = None if warm_start is None else warm_trajectory(problem, warm_start, "warm_start")

    def search(variant: Problem, seconds: float | None) -> Plan:
        return default.solve(variant, previous if variant is problem else None, 0.0, seconds)

    return finished(problem, solved(problem, search, budgets), budgets, previous is None)


def executable_plan(
    problem: Problem,
    solver: str | PaperSolver = "default",
    *,
    time_budget: float | None = None,
    explain: bool = True,
    explain_budget: float | None = EXPLAIN_BUDGET,
) -> Plan:
    """As `plan`, but the result can be sent to a robot whatever the solver.

    A plan of ``paper`` or ``weighted`` is smoothed, kept within limits, brought to rest and checked. Its results are
    those of that motion; its iterations and history remain the solver's.
    """
    validation.instance(problem, "problem", Problem)
    solve = checked_solver(solver, None, time_budget)
    if not isinstance(solve, PaperSolver):
        return plan(problem, solver, time_budget=time_budget, explain=explain, explain_budget=explain_budget)
    if only_chooses(problem):
        return with_choices(problem, partial(executable_plan, solver=solver))
    problem.refuse_job("only the default solver can plan it")
    if solve.unpowered or problem.robot.unpowered:
        key = "unpowered" if solve.unpowered else "robot.unpowered"
        raise InputError("smoothing a plan needs a motor at every joint", key)
    # It needs parts of SciPy that take longer to import than all the rest.
    from prioc_ros.planning.smoothing import smooth_trajectory

    began = time.perf_counter()
    rough = solve(problem)
    trajectory = smooth_trajectory(problem, rough.trajectory)
    warn_of_acceleration(problem, trajectory)
    results = solve.results(problem, trajectory, rough)
    smooth = replace(rough, trajectory=trajectory, tasks=results, violations=(), solve_time=time.perf_counter() - began)
    return with_required_tasks(problem, smooth)


def warm_trajectory(problem: Problem, earlier: object, key: str) -> Trajectory:
    trajectory = earlier.trajectory if isinstance(earlier, Plan) else earlier
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"expected a Plan or a Trajectory, got {validation.describe(earlier)}", key)
    problem.robot.check_order(trajectory.joint_names, key)
    return trajectory


def checked_solver(solver: object, warm_start: object, time_budget: object) -> Solver:
    solve = _find(solver)
    if solve is not default.solve and (warm_start is not None or time_budget is not None):
        raise InputError("only the default solver takes a warm start or a time budget", "solver")
    return solve


def _find(solver: object) -> Solver:
    if isinstance(solver, PaperSolver):
        return solver
    name = validation.text(solver, "solver")
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. {validation.suggest(name, SOLVERS)}", "solver")
    return SOLVERS[name]
