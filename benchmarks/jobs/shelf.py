"""A Panda takes a can from a table into a shelf: as one job, and as steps that are planned one by one."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from benchmarks.cells.attempt import attempt
from benchmarks.cells.options import Options
from benchmarks.jobs.files import body_of, named, read_job
from benchmarks.jobs.outcomes import JobOutcome, planned
from benchmarks.jobs.shelf_steps import Steps, Stitched
from benchmarks.jobs.shelf_variants import variant
from benchmarks.judge.job_ruling import rule_job
from benchmarks.tables import print_table

VARIANTS = 100


class Case(NamedTuple):
    """A job that has a solution: the judge accepts its ``steps``, which are the shortest with any grasp."""

    label: str
    problem: dict
    steps: Stitched
    plain: tuple[dict, dict]
    """Two plain problems in this scene: a reach into the shelf, and the carry."""
    grasps: tuple[int, int]
    """How many can take the can, and how many of those can put it down."""


def run(options: Options) -> None:
    job = read_job("shelf")
    planned(job, "the file")
    groups = {"the file": [solvable(job, "the file")], "variants": islice(variants(job), options.count(VARIANTS))}
    solving, cycles, waits = [], [], sum(event.get("wait", 0.0) for event in job["events"])
    for name, cases in groups.items():
        pairs, single = [], []
        for case in cases:
            pairs.append((case, planned(case.problem, case.label)))
            single.append([attempt(problem)["seconds"] for problem in case.plain])
        solving.append([name, *_solving(pairs, single)])
        solved = [pair for pair in pairs if pair[1].is_solved]
        own = [outcome.plan.trajectory.duration for _, outcome in solved]
        cycles.append([name, "the same postures", *_cycles(own, [_with_stops(*pair) for pair in solved], waits)])
        cycles.append([name, "the best grasp", *_cycles(own, [case.steps.duration for case, _ in solved], waits)])
    headings = ("", "jobs", "grasps that take", "and put down", "solved", "unsafe", "least gap (mm)", "median (ms)")
    times = ("98% (ms)", "one plan (ms)", "time × one plan", "the carry (ms)", "time × the carry")
    print_table("Into the shelf", (*headings, *times), solving)
    headings = ("", "steps with", "jobs", "job (s)", "steps (s)", "shorter by (%)", "least (%)", "15% or more")
    print_table("The cycle", (*headings, "without the waits (%)"), cycles)


def variants(job: Mapping) -> Iterator[Case]:
    """Those that are known to have a solution, from seed 0 on."""
    return filter(None, (solvable(variant(job, seed), f"seed {seed}") for seed in count()))


def solvable(problem: dict, label: str) -> Case | None:
    grasps = [Steps(problem, grasp) for grasp in range(len(named(problem, "tasks")["take"]["any_of"]))]
    taking = [steps for steps in grasps if steps.can_reach("pick")]
    placing = [steps for steps in taking if steps.can_reach("place")]
    found = [(stitched, steps) for steps in placing if (stitched := steps.one_by_one())]
    for stitched, steps in sorted(found, key=lambda pair: pair[0].duration):
        if _is_accepted(problem, stitched):
            return Case(
                label, problem, stitched, (steps.single_plan(), steps.carry_plan(stitched)), (len(taking), len(placing))
            )
    return None


def _is_accepted(problem: Mapping, steps: Stitched) -> bool:
    return rule_job(body_of(problem), problem, steps.points, steps.events).ruling.is_solved


def _solving(pairs: Sequence[tuple[Case, JobOutcome]], single: Sequence[Sequence[float]]) -> list[str]:
    cases, outcomes = zip(*pairs, strict=True)
    seconds = [one.seconds for one in outcomes]
    return [
        str(len(pairs)),
        *(f"{number:g}" for number in np.median([case.grasps for case in cases], axis=0)),
        str(sum(one.is_solved for one in outcomes)),
        str(sum(one.is_unsafe for one in outcomes)),
        f"{1e3 * min((one.judged.gap for one in outcomes if one.judged), default=np.nan):.1f}",
        *(f"{1e3 * time:.0f}" for time in np.percentile(seconds, [50, 98])),
        *(
            cell
            for time in np.median(single, axis=0)
            for cell in (f"{1e3 * time:.0f}", f"{np.median(seconds) / time:.1f}")
        ),
    ]


def _cycles(jobs: Sequence[float], steps: Sequence[float], waits: float) -> list[str]:
    """Over the jobs whose steps could be planned."""
    durations = np.array([jobs, steps])[:, np.isfinite(steps)]
    if not len(gains := 100 * (1 - durations[0] / durations[1])):
        return ["0", *[""] * 6]
    return [
        str(len(gains)),
        *(f"{median:.2f}" for median in np.median(durations, axis=1)),
        *(f"{gain:.1f}" for gain in (np.median(gains), gains.min())),
        str((gains >= 15).sum()),
        f"{100 * np.median(1 - (durations[0] - waits) / (durations[1] - waits)):.1f}",
    ]


def _with_stops(case: Case, outcome: JobOutcome) -> float:
    """The duration of the steps if they are told the grasp and the postures that the job has chosen."""
    plan, body = outcome.plan, body_of(case.problem)
    postures = {name: body.by_name(plan.trajectory.sample(time).position) for name, time in plan.events.items()}
    grasp = next(result.choice for result in plan.tasks if result.name == "take")
    stitched = Steps(case.problem, grasp).one_by_one(postures)
    return stitched.duration if stitched else np.nan
