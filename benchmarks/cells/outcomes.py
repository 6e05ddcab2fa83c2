"""The planners, what the judge says of their answers, and the figures of many such outcomes."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cells.attempt import attempt
from benchmarks.judge.body import Body
from benchmarks.judge.ruling import Ruling, rule
from benchmarks.tables import OURS
from benchmarks.worker import Worker

EARLIER = "7cdd8b0"
HEADINGS = ("problems", "solved (%)", "unsafe", "median (ms)", "98% (ms)", "motion (s)")


class Outcome(NamedTuple):
    seconds: float
    ruling: Ruling | None
    """None if the planner refused."""

    @property
    def is_solved(self) -> bool:
        return self.ruling is not None and self.ruling.is_solved


def planners() -> dict[str, Callable[[Mapping], dict]]:
    """Each answers a problem as `attempt` does. The earlier commit runs only if PEERS_PYTHON names its Python."""
    earlier = peer("attempt.py")
    return {OURS: attempt} | ({EARLIER: earlier.ask} if earlier.python else {})


def peer(script: str) -> Worker:
    return Worker("PEERS_PYTHON", Path(__file__).with_name(script))


def judged(body: Body, problem: Mapping, answer: Mapping, label: str = "", keeps_limits: bool = True) -> Outcome:
    """With a ``label``, a failure is told on the standard error, so that the output stays tables."""
    ruling = rule(body, problem, answer["points"], keeps_limits) if "points" in answer else None
    outcome = Outcome(answer["seconds"], ruling)
    if label and not outcome.is_solved:
        cause = answer["refusal"] if ruling is None else "; ".join(ruling.faults) or _misses(ruling)
        print(f"{label}, after {1e3 * outcome.seconds:.0f} ms: {cause}", file=sys.stderr, flush=True)
    return outcome


def figures(outcomes: Sequence[Outcome]) -> list[str]:
    """The cells under `HEADINGS`. The times are of all problems, and the motion's median of the solved ones."""
    durations = [outcome.ruling.duration for outcome in outcomes if outcome.is_solved]
    return [
        str(len(outcomes)),
        f"{100 * len(durations) / len(outcomes):.1f}",
        str(sum(bool(outcome.ruling and outcome.ruling.faults) for outcome in outcomes)),
        *(f"{1e3 * seconds(outcomes, percent):.1f}" for percent in (50, 98)),
        f"{np.median(durations):.2f}" if durations else "",
    ]


def seconds(outcomes: Sequence[Outcome], percentile: float = 50) -> float:
    return float(np.percentile([outcome.seconds for outcome in outcomes], percentile))


def duration_ratio(outcomes: Sequence[Outcome], others: Sequence[Outcome]) -> str:
    """The median over the problems that both solved."""
    pairs = [pair for pair in zip(outcomes, others, strict=True) if all(outcome.is_solved for outcome in pair)]
    return f"{np.median([one.ruling.duration / other.ruling.duration for one, other in pairs]):.2f}" if pairs else ""


def _misses(ruling: Ruling) -> str:
    return "errors of " + ", ".join(
        f"{1e3 * length:.2f} mm and {1e3 * angle:.1f} mrad" for length, angle in ruling.errors
    )
