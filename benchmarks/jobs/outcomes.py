"""Planning a job against the clock, and what the judge says of it."""

import sys
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import prioc_ros
from benchmarks.cells.attempt import built, points_of, robot_of
from benchmarks.jobs.files import body_of
from benchmarks.judge.job_ruling import JobRuling, rule_job


class JobOutcome(NamedTuple):
    seconds: float
    plan: prioc_ros.Plan | None
    judged: JobRuling | None
    """Both are None if the planner refused."""

    @property
    def is_solved(self) -> bool:
        return self.judged is not None and self.judged.ruling.is_solved

    @property
    def is_unsafe(self) -> bool:
        return self.judged is not None and bool(self.judged.ruling.faults)

    def between(self, first: str, last: str) -> np.ndarray:
        """Which of the judge's looks lie from one event to another."""
        return (self.plan.events[first] <= self.judged.times) & (self.judged.times <= self.plan.events[last])


def planned(problem: Mapping, label: str, repeats: int = 1) -> JobOutcome:
    """With the median processor time of building the problem and planning. A failure is told on the standard error."""
    robot_of(problem)
    readings, plan, judged = [time.process_time()], None, None
    for _ in range(repeats):
        try:
            plan = prioc_ros.plan(built(problem))
        except prioc_ros.PriocError as error:
            cause = str(error)
        readings.append(time.process_time())
    if plan is not None:
        judged = rule_job(body_of(problem), problem, points_of(plan), plan.events)
        cause = "; ".join([*judged.ruling.faults, *_misses(problem, judged)])
    outcome = JobOutcome(float(np.median(np.diff(readings))), plan, judged)
    if not outcome.is_solved:
        print(f"{label}, after {1e3 * outcome.seconds:.0f} ms: {cause}", file=sys.stderr, flush=True)
    return outcome


def verdict(outcome: JobOutcome) -> str:
    return "solved" if outcome.is_solved else "unsafe" if outcome.is_unsafe else "missed" if outcome.plan else "refused"


def _misses(problem: Mapping, judged: JobRuling) -> list[str]:
    return [
        f"{task['name']} is off by {1e3 * errors[0]:.2f} mm and {1e3 * errors[1]:.1f} mrad"
        for task, errors in zip(problem["tasks"], judged.ruling.errors, strict=True)
        if not judged.ruling._replace(errors=[errors], faults=[]).is_solved
    ]
