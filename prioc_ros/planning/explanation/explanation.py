"""Giving a plan's misses their causes, when they are first read and within a budget."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from prioc_ros.planning.budget import Allowance, OutOfTimeError
from prioc_ros.planning.explanation.causes import Causes
from prioc_ros.planning.explanation.inquiry import Inquiry
from prioc_ros.planning.explanation.job_inquiry import JobInquiry, JobTrials
from prioc_ros.planning.explanation.trials import Trials
from prioc_ros.problem import Plan, Problem, TaskResult


class Explainer:
    """For the misses of a plan, or for those among ``tasks``. It ``is_fresh`` if a whole, cold search made it."""

    def __init__(
        self, problem: Problem, plan: Plan, tasks: Collection[int] | None = None, *, is_fresh: bool = False
    ) -> None:
        missed = [index for index, result in enumerate(plan.tasks) if not result.reached]
        self._asked = [index for index in missed if tasks is None or index in tasks]
        self._trials = (JobTrials if problem.is_job else Trials)(problem, plan, self._asked, is_fresh)

    def within(self, seconds: float | None) -> Plan:
        """The plan with causes that together may take ``seconds``. No solve of an earlier call is made again."""
        plan = self._trials.plan
        if not self._asked:
            return plan
        results, allowance = list(plan.tasks), Allowance(seconds)
        for index in self._asked:
            results[index] = _Explanation(self._trials, index, allowance).result()
        return replace(plan, tasks=tuple(results))


class _Explanation:
    def __init__(self, trials: Trials, task: int, allowance: Allowance) -> None:
        self._trials, self._task, self._allowance = trials, task, allowance

    def result(self) -> TaskResult:
        bare = self._trials.plan.tasks[self._task]
        return TaskResult(
            bare.name,
            bare.error,
            bare.reached,
            angle_error=bare.angle_error,
            blocked_by=lambda: self._causes.blockers(),
            reason=lambda: self._causes.reason(),
            explained=lambda: self._causes.is_complete,
            choice=bare.choice,
        )

    @cached_property
    def _causes(self) -> Causes:
        trials = self._trials
        inquiry = JobInquiry(trials, self._task) if isinstance(trials, JobTrials) else Inquiry(trials, self._task)
        try:
            with self._allowance.drawn_on():
                inquiry.run()
        except OutOfTimeError:
            inquiry.causes.is_complete = False
        return inquiry.causes
