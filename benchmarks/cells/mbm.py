"""MotionBenchMaker's problems, beside roboplan, an earlier commit and cuRobo's published figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from benchmarks.cells.options import Options
from benchmarks.cells.outcomes import (
    EARLIER,
    HEADINGS,
    Outcome,
    duration_ratio,
    figures,
    judged,
    peer,
    planners,
    seconds,
)
from benchmarks.cells.problem_set import GOALS, ProblemSet
from benchmarks.tables import OURS, print_table

_ROBOPLAN = {"roboplan": {}, "roboplan, quickest": {"shortcuts": 0, "mode": "Hermite"}}
_STRIDES = {OURS: 1, EARLIER: 10} | dict.fromkeys(_ROBOPLAN, 5)
"""The slower planners get only every so many of the problems."""
# From docs/reference/benchmarks.rst of github.com/NVlabs/curobo at a35a708.
_CUROBO = (
    ("no torque limits", "2600", "99.73", "35", "81", "1.24"),
    ("torque limits and 3 kg", "2600", "99.73", "43", "135", "1.30"),
)


def run(options: Options) -> None:
    solvers, rows = planners() | _roboplans(), []
    for problems in options.sets:
        valid = problems.valid(options.every)
        for goal in GOALS:
            outcomes = _outcomes(solvers, problems, valid, goal)
            rows += [[problems.name, goal, *row] for row in _rows(outcomes)]
    headings = ("robot", "goal", "planner", *HEADINGS, "98% / median", "time × ours", "motion × ours")
    print_table("MotionBenchMaker", headings, rows)
    headings = ("cuRobo, Panda, pose", *(heading for heading in HEADINGS if heading != "unsafe"))
    print_table("Published, from another machine: an RTX 6000 Ada", headings, _CUROBO)


def _roboplans() -> dict[str, Callable]:
    worker = peer("roboplan_worker.py")

    def ask(settings: Mapping, problem: Mapping) -> dict:
        return worker.ask({**problem, "roboplan": settings})

    return {name: partial(ask, settings) for name, settings in _ROBOPLAN.items() if worker.python}


def _outcomes(
    solvers: Mapping[str, Callable], problems: ProblemSet, rows: Sequence[Mapping], goal: str
) -> dict[str, list[Outcome]]:
    """The planners take turns on each problem, so that all meet the same machine."""
    outcomes = {name: [] for name in solvers}
    for solve in solvers.values():
        solve(problems.warm_up(goal))
    for index, row in enumerate(rows):
        problem = problems.problem(row, goal)
        for name, solve in solvers.items():
            if index % _STRIDES[name] == 0:
                label = f"{problems.name} {row['name']} {goal}" if name == OURS else ""
                outcomes[name].append(judged(problems.body, problem, solve(problem), label, name not in _ROBOPLAN))
    return outcomes


def _rows(outcomes: Mapping[str, Sequence[Outcome]]) -> Iterator[list[str]]:
    for name, own in outcomes.items():
        ours = outcomes[OURS][:: _STRIDES[name]]
        ratios = (seconds(own, 98) / seconds(own), seconds(own) / seconds(ours))
        yield [name, *figures(own), *(f"{ratio:.1f}" for ratio in ratios), duration_ratio(own, ours)]
