"""Why the contacts' schedule has no plan."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from time import perf_counter

from prioc_ros.errors import NoSafeMotionError, PriocError
from prioc_ros.planning.default.duration import swaying_time
from prioc_ros.planning.explanation import footing
from prioc_ros.planning.explanation.remedies import Change
from prioc_ros.problem import Contact, Plan, Problem
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.foothold import carriers, changes_of
from prioc_ros.tasks.instants import Instant, is_event, seconds

Solve = Callable[[Problem, float | None], Plan]
"""From a problem and a time budget."""


def solved(problem: Problem, solve: Solve, budgets: Budgets) -> Plan:
    """Raises NoSafeMotionError, with its cause in the schedule if that is where it lies."""
    began = perf_counter()
    try:
        return solve(problem, budgets.time_budget)
    except NoSafeMotionError as error:
        spent = perf_counter() - began
        if error.violation and changes_of(problem.footholds) and budgets.sufficed(spent):
            left = budgets.left_to_explain(spent) if budgets.explain else 0.0
            if cause := _lack_of_time(problem, error, solve, left) or _lack_of_support(problem, error):
                error.args = (f"no safe plan: {cause}",)
        raise


def _lack_of_support(problem: Problem, error: NoSafeMotionError) -> str | None:
    """At the change of contacts that the failed motion led to."""
    changes, timeline = changes_of(problem.footholds), problem.timeline
    if error.event is None:
        time: Instant | None = min(changes, key=lambda time: abs(seconds(time) - error.violation.time))
    else:
        time = next((time for time in changes if timeline.index(time) == timeline.index(error.event)), None)
    if time is None or error.violation.kind not in footing.KINDS:
        return None
    if not (own := [one.contact for one in carriers(problem.footholds, time, timeline)]):
        return None
    if len(own) > 2 or any(one.size for one in own):
        return f"no motion was found that stands on {_named(own)} at {_when(time)}: {error.violation}"
    cause = f"no motion was found that balances it on {('one point', 'two points')[len(own) - 1]}"
    return f"{_named(own)} cannot carry the robot at {_when(time)}: {cause}. Keep another contact on"


def _lack_of_time(problem: Problem, error: NoSafeMotionError, solve: Solve, left: float | None) -> str | None:
    """Only if a slower schedule has a plan."""
    if left == 0 or not (gap := _shortest_phase(problem)):
        return None
    factor = max(2, math.ceil(swaying_time(problem) / gap))
    with suppress(PriocError):
        solve(Change(frozenset(range(len(problem.tasks))), slower=factor).applied_to(problem.with_surfaces()), left)
        where = f"to come to {error.event!r}" if error.event else "for the changes of contact"
        return f"too little time {where}. There is a plan with all times multiplied by {factor}"
    return None


def _shortest_phase(problem: Problem) -> float | None:
    """The least that the given times leave for a move. Events between two such times share theirs."""
    if problem.events:
        marks = [(at + 1, one.time) for at, one in enumerate(problem.timeline.events) if one.time]
    else:
        times = {*map(seconds, changes_of(problem.footholds)), problem.duration or math.inf} - {math.inf}
        marks = list(enumerate(sorted(times), 1))
    gaps = ((end - begin) / (last - first) for (first, begin), (last, end) in pairwise([(0, 0.0), *marks]))
    return min(gaps, default=None)


def _named(contacts: list[Contact]) -> str:
    return f"the contact{'s' * (len(contacts) > 1)} {' and '.join(repr(one.name) for one in contacts)}"


def _when(time: Instant) -> str:
    return repr(time) if is_event(time) else f"{time:g} s"
