"""Planning behind the page, always on the newest edit."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import prioc_ros
from prioc_ros.errors import InputError, PriocError
from prioc_ros.planning.budget import watched_by
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.playback import Playback
from prioc_ros.view.live.draft import Draft

# A drag that stands still for this many seconds has come to rest.
_REST_TIME = 0.4
_QUICK_TIME = 0.5


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a ``draft``: a ``plan``, or else a ``failure``.

    A ``final`` one is what `prioc plan` gives for the ``problem``, and its reasons can be read at no cost. An
    ``interim`` one only follows a drag, and lets a `required` task be missed.
    """

    draft: Draft
    problem: Problem | None = None
    plan: Plan | None = None
    final: bool = False
    failure: str = ""
    interim: bool = False

    @cached_property
    def playback(self) -> Playback | None:
        return Playback.of(self.problem, self.plan) if self.problem and self.plan else None


class _OvertakenError(Exception):
    """A newer edit has come."""


class Replanner:
    """Calls ``deliver`` with each outcome, in `serve`. A solve is given up as soon as a newer edit comes."""

    def __init__(self, deliver: Callable[[Outcome], None]) -> None:
        self._deliver = deliver
        self._change = threading.Condition()
        self._waiting: tuple[Draft, bool] | None = None
        self._last: Plan | None = None

    def submit(self, draft: Draft, dragging: bool = False) -> None:
        with self._change:
            self._waiting = draft, dragging
            self._change.notify()

    def serve(self) -> None:
        """Plan until Ctrl-C."""
        while True:
            with self._change:
                while self._waiting is None:
                    self._change.wait()
                (draft, dragging), self._waiting = self._waiting, None
            for outcome in self._outcomes(draft, dragging):
                self._last = outcome.plan or self._last
                self._deliver(outcome)

    def _give_way(self) -> None:
        if self._waiting is not None:
            raise _OvertakenError

    def _interrupted(self, within: float) -> bool:
        with self._change:
            return self._change.wait_for(lambda: self._waiting is not None, within)

    def _outcomes(self, draft: Draft, dragging: bool) -> Iterator[Outcome]:
        problem = None
        try:
            problem = draft.problem()
            if dragging and self._last is not None:
                if not problem.is_job and (near := _near(problem, self._last)) is not None:
                    yield Outcome(draft, problem, near, interim=True)
                if self._interrupted(within=_REST_TIME):
                    return
            with watched_by(self._give_way):
                plan = prioc_ros.plan(problem)
            yield Outcome(draft, problem, plan)
            with watched_by(self._give_way):
                for result in plan.tasks:
                    _ = result.reason, result.blocked_by
            yield Outcome(draft, problem, plan, final=True)
        except _OvertakenError:
            return
        except Exception as error:  # The next edit may well have a plan.
            cause = draft.described(error) if isinstance(error, InputError) else error
            yield Outcome(draft, problem, final=True, failure=failure_text(cause))


def failure_text(error: Exception) -> str:
    return str(error) if isinstance(error, PriocError) else f"a fault in prioc_ros itself: {error!r}"


def _near(problem: Problem, last: Plan) -> Plan | None:
    """A quick plan close to the last one. If there is none, the full search may still find one."""
    tasks = [replace(task, required=False) for task in problem.tasks]
    try:
        nearby = replace(problem, tasks=tasks, search="local", duration=last.trajectory.duration)
        return prioc_ros.plan(nearby, warm_start=last, time_budget=_QUICK_TIME)
    except PriocError:
        return None
