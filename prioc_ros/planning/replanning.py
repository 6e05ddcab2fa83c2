"""Planning again while the robot moves."""

from dataclasses import replace

from prioc_ros import validation
from prioc_ros.planning import default
from prioc_ros.planning.finishing import finished
from prioc_ros.planning.solvers import require_motors, warm_trajectory
from prioc_ros.problem import Plan, Problem, Trajectory
from prioc_ros.problem.budgets import EXPLAIN_BUDGET, Budgets


def replan(
    problem: Problem,
    previous: Plan | Trajectory,
    at: float,
    *,
    time_budget: float | None = None,
    explain: bool = True,
    explain_budget: float | None = EXPLAIN_BUDGET,
) -> Plan:
    """A plan that takes over from ``previous`` at its time ``at``, with no jump in position, speed or acceleration.

    That state replaces the problem's start, and is time 0 of the new plan. The search begins at the old motion.
    Choose for ``at`` the time of one of its points: from between them, a motion that rides a limit may have no safe
    way on. If NoSafeMotionError is raised, the old plan is still good.
    """
    validation.instance(problem, "problem", Problem)
    require_motors(problem)
    trajectory = warm_trajectory(problem, previous, "previous")
    since = validation.number(at, "at", least=0.0)
    states = (dict(zip(trajectory.joint_names, values.tolist(), strict=True)) for values in trajectory.sample(since))
    keys = dict(zip(("start", "start_velocity", "start_acceleration"), states, strict=True))
    problem = replace(problem, **keys)  # type: ignore[arg-type]
    budgets = Budgets(time_budget, explain, explain_budget)
    return finished(problem, default.solve(problem, trajectory, since, budgets.time_budget), budgets)
