"""CoMan's standing reach, against Crocoddyl with the same contacts.

To tune the peer further: python -m benchmarks.standing.reach SECONDS
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.measuring import HEADINGS, Entry, cells, planner, timed
from benchmarks.peers import first_good, settings_of
from benchmarks.standing.crocoddyl_peer import StandingCrocoddyl
from benchmarks.standing.feats import EXAMPLES
from benchmarks.standing.judge import judged
from benchmarks.tables import OURS, print_table
from benchmarks.tuning import score_of, search_settings
from benchmarks.verdict import Motion, Verdict

_REPEATS = 3


def reach() -> tuple[prioc_ros.Problem, prioc_ros.Plan]:
    """Crocoddyl is not asked to keep the links apart, so neither is the planner."""
    problem = replace(prioc_ros.load_problem(EXAMPLES / "standing.yaml"), self_collision=False)
    return problem, prioc_ros.plan(problem, explain=False)


def run(_: Options) -> None:
    problem, plan = reach()
    errors, faults = [one.error for one in plan.tasks], {} if judged(problem, plan).is_sound else {"contacts": 1.0}
    verdict = Verdict(tuple(errors), plan.effort, 0.0, 0.0, float(np.abs(plan.trajectory.velocities[-1]).max()), faults)
    ours = Entry(OURS, plan.iterations, Motion.of_plan(plan), verdict, planner(problem, explain=False), turn=0.5)
    solver = StandingCrocoddyl(problem, errors, settings_of("crocoddyl", "standing"))
    best = first_good(solver)
    entries = timed([ours, Entry(solver.name, *best, partial(solver.solve, best.iterations))], _REPEATS)
    print_table("CoMan's standing reach", HEADINGS, [cells(entry, entries[0].seconds) for entry in entries])


def tune(seconds: float) -> None:
    problem, plan = reach()
    errors = [one.error for one in plan.tasks]

    def score(settings: dict[str, float], to_beat: float) -> float:
        return score_of(StandingCrocoddyl(problem, errors, settings), None, to_beat)

    search_settings("crocoddyl", "standing", score, seconds)


if __name__ == "__main__":
    with threadpool_limits(1):
        tune(float(sys.argv[1]))
