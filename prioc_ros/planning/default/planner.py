"""The default planner, from a problem to a plan."""

import time

import numpy as np

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import budget
from prioc_ros.planning.default.cascade import Cascade
from prioc_ros.planning.default.duration import with_short_duration
from prioc_ros.planning.default.guide import Guide
from prioc_ros.problem import Plan, Problem, Trajectory, measure_results
from prioc_ros.robot import Dynamics


def solve(
    problem: Problem, previous: Trajectory | None = None, since: float = 0.0, time_budget: float | None = None
) -> Plan:
    """An executable plan, searched for from ``previous`` as it goes on after ``since``. Or NoSafeMotionError."""
    began = time.perf_counter()
    _refuse_unsafe_start(problem)
    guide = None if previous is None else Guide(previous, since)
    with budget(time_budget):
        if problem.duration is None:
            cascade, motion = with_short_duration(problem, guide)
        else:
            cascade = Cascade(problem, guide)
            motion = cascade.run()
    problem, trajectory = cascade.problem, motion.trajectory
    results = measure_results(problem, trajectory)
    return Plan(trajectory, results, motion.converged, (), cascade.iterations, time.perf_counter() - began)


def _refuse_unsafe_start(problem: Problem) -> None:
    start, limits = problem.start_state, problem.joint_limits
    effort = Dynamics(problem.robot).efforts(start.position[None], start.velocity[None], start.acceleration[None])[0]
    values = np.abs([start.velocity, start.acceleration, effort])
    shares = values / [limits.velocity, limits.acceleration, limits.effort]
    if shares.max() <= 1 + 1e-9:
        return
    kind = int((shares > 1 + 1e-9).any(axis=1).argmax())
    name, joint = ("velocity", "acceleration", "effort")[kind], int(shares[kind].argmax())
    scale = problem.limits.effort_scale
    note = f", with limits.effort_scale at {scale:g}" if name == "effort" and scale < 1 else ""
    raise NoSafeMotionError(
        f"no safe plan: at the start, the {name} of joint {problem.robot.joint_names[joint]!r} is "
        f"{values[kind, joint]:.4g}, and its {name} limit is {getattr(limits, name)[joint]:.4g}{note}"
    )
