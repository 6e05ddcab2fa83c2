"""Joint goals in free space, against the shortest duration that Ruckig finds."""

from collections.abc import Mapping

import numpy as np
import ruckig

from benchmarks.cells import panda
from benchmarks.cells.attempt import attempt
from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import HEADINGS, figures, judged
from benchmarks.cells.problem_set import ACCELERATION, JERK, limits_of
from benchmarks.judge.body import Body
from benchmarks.tables import print_table

MOVES, STEP, ALLOWANCE = 100, 0.02, 1.05
_SHARES = {"long": (0.0, 0.0), "short": (-2.5, -0.5)}
"""The range of the logarithm of how much of the way to a random posture is gone."""


def run(options: Options) -> None:
    robots = {"Panda with hand": panda.ROBOT} | {problems.name: problems.robot for problems in options.sets}
    rows = [
        [name, kind, *_row(robot, shares, options.count(MOVES), f"{name} {kind}")]
        for name, robot in robots.items()
        for kind, shares in _SHARES.items()
    ]
    headings = ("Ruckig keeps the torques", "of those, within 5% and a step", "motion × Ruckig's", "at most")
    print_table("Joint goals in free space", ("robot", "moves", *HEADINGS, *headings), rows)


def _row(robot: Mapping, shares: tuple[float, float], count: int, label: str) -> list[str]:
    body, random, outcomes, durations = Body(**robot), np.random.default_rng(0), [], []
    for index in range(count):
        start, far = random.uniform(*np.clip([body.lower, body.upper], -np.pi, np.pi), (2, len(body.lower)))
        goal = start + 10 ** random.uniform(*shares) * (far - start)
        problem = {"robot": robot, "limits": limits_of(body), "self_collision": False, "start": body.by_name(start)}
        problem["tasks"] = [{"name": "goal", "joints": body.by_name(goal)}]
        if not index:
            attempt(problem | {"start": body.by_name(far)})
        outcomes.append(outcome := judged(body, problem, attempt(problem), f"{label} move {index}"))
        if (optimum := _optimum(body, start, goal)) is not None:
            durations.append((outcome.ruling.duration if outcome.is_solved else np.inf, optimum))
    ours, optima = np.reshape(durations, (-1, 2)).T
    ratios = [f"{figure(ours / optima):.3f}" if durations else "" for figure in (np.median, np.max)]
    return [*figures(outcomes), str(len(ours)), str(np.sum(ours <= ALLOWANCE * optima + STEP)), *ratios]


def _optimum(body: Body, start: np.ndarray, goal: np.ndarray) -> float | None:
    """None if Ruckig's motion passes a limit on torque, which it does not know."""
    size = len(start)
    order, motion = ruckig.InputParameter(size), ruckig.Trajectory(size)
    order.current_position, order.target_position = start.tolist(), goal.tolist()
    order.max_velocity = body.model.velocityLimit.tolist()
    order.max_acceleration, order.max_jerk = [ACCELERATION] * size, [JERK] * size
    ruckig.Ruckig(size).calculate(order, motion)
    states = np.array([motion.at_time(time) for time in np.linspace(0, motion.duration, 200)])
    return motion.duration if (np.abs(body.efforts(*states.swapaxes(0, 1))) <= body.model.effortLimit).all() else None
