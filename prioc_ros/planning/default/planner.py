"""The default planner, from a problem to a plan."""

import numpy as np

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import OutOfTimeError, budget
from prioc_ros.planning.default.duration import with_ample_time, with_short_duration
from prioc_ros.planning.default.landing import search_of
from prioc_ros.planning.default.lexicographic import solve_levels
from prioc_ros.planning.default.trace import Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.problem import Plan, Problem, Trajectory, measure_results
from prioc_ros.problem.contact_efforts import shared_efforts
from prioc_ros.robot import Dynamics


def solve(
    problem: Problem, previous: Trajectory | None = None, since: float = 0.0, time_budget: float | None = None
) -> Plan:
    """An executable plan, searched for from ``previous`` as it goes on after ``since``. Or NoSafeMotionError."""
    trace, warm_start = Trace(), None if previous is None else WarmStart(previous, since)
    refuse_unsafe_start(problem)
    try:
        with budget(time_budget):
            if problem.duration is None:
                problem, motion, _ = with_short_duration(search_of(with_ample_time(problem), warm_start, trace))
            else:
                problem, motion, _ = solve_levels(search_of(problem, warm_start, trace))
    except OutOfTimeError:
        raise NoSafeMotionError("no safe plan: the time budget ran out before the contacts had their places") from None
    except NoSafeMotionError as error:
        error.trace = tuple(trace.phases)
        raise
    results = measure_results(problem, motion.trajectory)
    return Plan(
        motion.trajectory, results, motion.converged, (), trace.iterations, trace.elapsed(), trace=tuple(trace.phases)
    )


def refuse_unsafe_start(problem: Problem, when: str = "at the start") -> None:
    if cause := overload(problem):
        raise NoSafeMotionError(f"no safe plan: {when}, {cause}")


def overload(problem: Problem) -> str | None:
    """The limit that the start is beyond, in words."""
    start, limits = problem.start_state, problem.joint_limits
    if problem.contacts:
        lasting = problem.lasting(problem.duration or problem.longest_duration)
        effort = shared_efforts(lasting, np.array(start)[:, None], np.zeros(1))[0]
    else:
        effort = Dynamics(problem.robot).effort(*start)
    values = np.abs([start.velocity, start.acceleration, effort])
    shares = values / [limits.velocity, limits.acceleration, limits.effort]
    if shares.max() <= 1 + 1e-9:
        return None
    kind = int((shares > 1 + 1e-9).any(axis=1).argmax())
    name, joint = ("velocity", "acceleration", "effort")[kind], int(shares[kind].argmax())
    scale = problem.limits.effort_scale
    note = f", with limits.effort_scale at {scale:g}" if name == "effort" and scale < 1 else ""
    return (
        f"the {name} of joint {problem.robot.joint_names[joint]!r} is "
        f"{values[kind, joint]:.4g}, and its {name} limit is {getattr(limits, name)[joint]:.4g}{note}"
    )
