"""Choosing a solver, and what holds for the plans of all of them."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from prioc_ros import validation
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.planning import default
from prioc_ros.planning.explanation import explained
from prioc_ros.planning.paper import PaperSolver
from prioc_ros.planning.smoothing import smooth_trajectory
from prioc_ros.planning.weighted import WeightedSolver
from prioc_ros.problem import Plan, Problem, Trajectory

Solver = Callable[[Problem], Plan]


def _solve_and_explain(problem: Problem) -> Plan:
    require_motors(problem)
    return explained(problem, default.solve(problem))


SOLVERS: dict[str, Solver] = {"default": _solve_and_explain, "paper": PaperSolver(), "weighted": WeightedSolver()}


def plan(
    problem: Problem,
    solver: str | PaperSolver = "default",
    *,
    warm_start: Plan | Trajectory | None = None,
    time_budget: float | None = None,
) -> Plan:
    """Plan the motion, with a solver's name or with a `PaperSolver` or `WeightedSolver` of other parameters.

    The search begins at ``warm_start``, an earlier plan from about the same start, and by default stays near it. After
    ``time_budget`` seconds it stops, and the best executable motion so far is returned as not ``converged``.

    A missed task is a result. Raises InputError for bad input, and NoSafeMotionError if there is no plan or a
    ``required`` task is missed.
    """
    validation.instance(problem, "problem", Problem)
    solve = _find(solver)
    if warm_start is None and time_budget is None:
        return with_required_tasks(problem, solve(problem))
    if isinstance(solve, PaperSolver):
        raise InputError("only the default solver takes a warm start or a time budget", "solver")
    require_motors(problem)
    previous = None if warm_start is None else warm_trajectory(problem, warm_start, "warm_start")
    found = default.solve(problem, previous, 0.0, checked_budget(time_budget))
    return with_required_tasks(problem, explained(problem, found))


def executable_plan(problem: Problem, solver: str | PaperSolver = "default") -> Plan:
    """As `plan`, but the result can be sent to a robot whatever the solver.

    A plan of ``paper`` or ``weighted`` is smoothed, kept within limits, brought to rest and checked. Its results are
    those of that motion; its iterations and history remain the solver's.
    """
    validation.instance(problem, "problem", Problem)
    solve = _find(solver)
    if not isinstance(solve, PaperSolver):
        return plan(problem, solver)
    if solve.unpowered or problem.robot.unpowered:
        key = "unpowered" if solve.unpowered else "robot.unpowered"
        raise InputError("smoothing a plan needs a motor at every joint", key)
    began = time.perf_counter()
    rough = solve(problem)
    trajectory = smooth_trajectory(problem, rough.trajectory)
    results = solve.results(problem, trajectory, rough)
    smooth = replace(rough, trajectory=trajectory, tasks=results, violations=(), solve_time=time.perf_counter() - began)
    return with_required_tasks(problem, smooth)


def require_motors(problem: Problem) -> None:
    if problem.robot.unpowered:
        raise InputError("the default solver needs a motor at every joint. Use the solver paper", "robot.unpowered")


def warm_trajectory(problem: Problem, earlier: object, key: str) -> Trajectory:
    trajectory = earlier.trajectory if isinstance(earlier, Plan) else earlier
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"expected a Plan or a Trajectory, got {validation.describe(earlier)}", key)
    problem.robot.check_order(trajectory.joint_names, key)
    return trajectory


def checked_budget(seconds: float | None) -> float | None:
    return None if seconds is None else validation.number(seconds, "time_budget", least=0.0)


def _find(solver: object) -> Solver:
    if isinstance(solver, PaperSolver):
        return solver
    name = validation.text(solver, "solver")
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. {validation.suggest(name, SOLVERS)}", "solver")
    return SOLVERS[name]


def with_required_tasks(problem: Problem, found: Plan) -> Plan:
    for task, result in zip(problem.tasks, found.tasks, strict=True):
        if task.required and not result.reached:
            errors = [f"{1e3 * result.error:.4g} mm"] if result.error or result.angle_error is None else []
            errors += [] if result.angle_error is None else [f"{math.degrees(result.angle_error):.4g} deg"]
            miss = f"the required task {task.name!r} is missed by {' and '.join(errors)}"
            raise NoSafeMotionError(": ".join(part for part in ("no plan", miss, result.reason) if part))
    return found
