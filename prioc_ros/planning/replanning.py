"""Planning again while the robot moves."""

from dataclasses import replace

from prioc_ros import validation
from prioc_ros.planning import default
from prioc_ros.planning.explanation import explained
from prioc_ros.planning.solvers import checked_budget, require_motors, warm_trajectory, with_required_tasks
from prioc_ros.problem import Plan, Problem, Trajectory


def replan(problem: Problem, previous: Plan | Trajectory, at: float, *, time_budget: float | None = None) -> Plan:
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
    found = default.solve(problem, trajectory, since, checked_budget(time_budget))
    return with_required_tasks(problem, explained(problem, found))
