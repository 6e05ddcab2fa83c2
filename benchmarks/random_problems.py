"""Seeded random problems: do they plan, within limits, strictly, and at the best errors that SLSQP finds?

python -m benchmarks.random_problems [safety | optimality | cases] [COUNT]
"""

import dataclasses
import logging
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import prioc_ros
from benchmarks.robots import models

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support import coman_cases, judge
from support.random_problems import conflicting_reaches, random_problem, robots

_REAL_ROBOTS = {
    "ur5_robot": ["tool0", "wrist_1_link", "forearm_link"],
    "panda": ["panda_hand_tcp", "panda_link5", "panda_link4"],
    "kinova": ["j2s6s200_end_effector", "j2s6s200_link_4", "j2s6s200_link_3"],
    "z1": ["link06", "link04", "link03"],
    "so101": ["gripper_frame_link", "wrist_link", "lower_arm_link"],
}
_STARTS = 30


def real_robots() -> list[tuple[prioc_ros.Robot, list[str]]]:
    paths = {path.stem: path for path in models()}
    return [(prioc_ros.load_robot(paths[name]), frames) for name, frames in _REAL_ROBOTS.items()]


def safety(count: int = 1000) -> None:
    """Every task kind, time and limit. Every fifth problem is planned again without its last level."""
    tally: Counter[str] = Counter()
    times, choices = [], [*robots(), *real_robots()[:4]]
    for seed in range(count):
        problem, began = random_problem(seed, choices=choices), time.process_time()
        try:
            plan = prioc_ros.plan(problem)
        except prioc_ros.NoSafeMotionError as error:
            tally["no safe plan"] += 1
            print(f"seed {seed}: {error}")
            continue
        times.append(time.process_time() - began)
        judge.assert_executable(problem, plan, spacing=0.002)
        tally.update(["planned and within limits"] + ["not converged"] * (not plan.converged))
        kept = max(index for index, task in enumerate(problem.tasks) if not task.same_level)
        if kept and seed % 5 == 0:
            fewer = prioc_ros.plan(dataclasses.replace(problem, tasks=problem.tasks[:kept]))
            shifts = [
                (
                    abs(one.error - other.error) / task.tolerance,
                    abs((one.angle_error or 0) - (other.angle_error or 0)) / task.angle_tolerance,
                )
                for task, one, other in zip(problem.tasks, plan.tasks, fewer.tasks, strict=False)
            ]
            tally["strict" if np.max(shifts) <= 1 else "not strict"] += 1
            if np.max(shifts) > 1:
                print(f"seed {seed}: a higher error moved by {np.max(shifts):.1f} tolerances")
    print(dict(tally), "CPU seconds at 50, 90, 99 and 100%:", np.percentile(times, [50, 90, 99, 100]).round(3))


def optimality(count: int = 20) -> None:
    """Three conflicting final positions. Each level is searched again with the higher ones where the plan has them."""
    for robot, frames in real_robots():
        good = 0
        for seed in range(count):
            problem = conflicting_reaches(seed, robot, frames, duration=8.0)
            errors = [result.error for result in prioc_ros.plan(problem).tasks]
            gaps = [
                error - judge.least_error(problem, level, errors[:level], _STARTS) if error > 1e-4 else 0.0
                for level, error in enumerate(errors)
            ]
            good += gaps[0] <= 1.5e-4 and max(gaps) <= 1e-3
            if gaps[0] > 1.5e-4 or max(gaps) > 1e-3:
                print(f"{robot.name}, seed {seed}: above SLSQP by {np.round(np.array(gaps) * 1e3, 2)} mm")
        print(f"{robot.name}: {good} of {count} at the best errors")


def cases(count: int = 24) -> None:
    """CoMan's cases by the whole rule, which searches again below a level that is better than the best known."""
    good = 0
    for problem, best in list(coman_cases.cases().values())[:count]:
        errors = [result.error for result in prioc_ros.plan(problem).tasks]

        def search_below(level: int, problem: prioc_ros.Problem = problem, errors: list[float] = errors) -> float:
            return 0.0 if errors[level] < 0.02 else judge.least_error(problem, level, errors[:level], _STARTS)

        good += coman_cases.shortfall(errors, best, search_below) is None
    print(f"CoMan: {good} of {count} cases at the best errors")


def run() -> None:
    logging.disable(logging.WARNING)
    for survey in (cases, optimality, safety):
        survey()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    surveys = {"safety": safety, "optimality": optimality, "cases": cases}
    surveys[sys.argv[1]](*map(int, sys.argv[2:])) if sys.argv[1:] else run()
