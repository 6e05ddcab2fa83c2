"""Planning again while the robot moves."""

import time
from dataclasses import replace

from prioc_ros import validation
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning import default
from prioc_ros.planning.finishing import finished
from prioc_ros.planning.jobs.choosing import only_chooses, with_choices
from prioc_ros.planning.old_clock import on_old_clock
from prioc_ros.planning.remainder import remainders
from prioc_ros.planning.solvers import warm_trajectory
from prioc_ros.planning.takeover import Takeover, takeover
from prioc_ros.problem import Plan, Problem, Trajectory, check_trajectory, measure_results
from prioc_ros.problem.budgets import EXPLAIN_BUDGET, Budgets
from prioc_ros.problem.results import beats


def replan(
    problem: Problem,
    previous: Plan | Trajectory,
    at: float,
    *,
    keep_times: bool = False,
    time_budget: float | None = None,
    explain: bool = True,
    explain_budget: float | None = EXPLAIN_BUDGET,
) -> Plan:
    """A plan that takes over from ``previous`` at its time ``at``, with no jump in position, speed or acceleration.

    That state replaces the problem's start, and is time 0 of the new plan. With ``keep_times``, the problem's times
    and the new plan's are those of ``previous`` instead, and the two are one until its first point from ``at`` on.
    Either way, the obstacles' ``motion`` is on the same clock as the tasks.

    The search begins at the old motion. Where what is left of that is safe and the search finds nothing as good, it
    is the answer.
    """
    validation.instance(problem, "problem", Problem)
    trajectory = warm_trajectory(problem, previous, "previous")
    since = validation.number(at, "at", least=0.0)
    budgets = Budgets(time_budget, explain, explain_budget)

    def solve(onward: Takeover) -> Plan:
        return finished(onward, _searched_or_kept(onward, budgets.time_budget), budgets)

    def onward(plain: Problem) -> Plan:
        if validation.flag(keep_times, "keep_times"):
            return on_old_clock(plain, trajectory, since, solve)
        return solve(takeover(plain, trajectory, since))

    if only_chooses(problem):
        return with_choices(problem, onward, trajectory.sample(since).position)
    problem.refuse_job("no plan can take over from a running one. Stop, and plan what is left as a job of its own")
    return onward(problem)


def _searched_or_kept(problem: Takeover, time_budget: float | None) -> Plan:
    began = time.perf_counter()
    try:
        found = default.solve(problem, problem.previous, problem.since, time_budget)
    except NoSafeMotionError:
        if (kept := _remainder(problem)) is None:
            raise
        return replace(kept, solve_time=time.perf_counter() - began)
    if all(result.reached for result in found.tasks) or (kept := _remainder(problem, found)) is None:
        return found
    return replace(found, trajectory=kept.trajectory, tasks=kept.tasks, solve_time=time.perf_counter() - began)


def _remainder(problem: Takeover, rival: Plan | None = None) -> Plan | None:
    """What is left of the old plan, if it beats the ``rival`` and passes the check."""
    for trajectory in remainders(problem):
        results = measure_results(problem, trajectory)
        if rival is not None and not beats(problem.tasks, results, rival.tasks):
            break
        if not check_trajectory(trajectory, problem):
            return Plan(trajectory, results, False, (), 0, 0.0)
    return None
