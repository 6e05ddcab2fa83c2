"""Solving changed problems. Each is solved once for all the misses of a plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default import what_if
from prioc_ros.planning.explanation.footing import landed_heights
from prioc_ros.planning.explanation.miss import Miss
from prioc_ros.planning.explanation.remedies import Change, Limit, touched_limits
from prioc_ros.problem import Plan, Problem
from prioc_ros.problem.legs import Leg, legs_of
from prioc_ros.tasks import level_of_each


class Search(NamedTuple):
    """How to solve. ``reach`` is by any postures, in any time. If ``near``, the search stays by the plan."""

    by: Literal["motion", "postures", "reach"]
    near: bool = False


class Trials:
    """The trials for the tasks that are ``asked`` about."""

    def __init__(self, problem: Problem, plan: Plan, asked: Sequence[int], is_fresh: bool) -> None:
        self.plan, self.is_fresh, self._given, self._asked = plan, is_fresh, problem, asked
        self._refused: set[tuple[Change, Search]] = set()
        self._errors: dict[tuple[Change, Search], what_if.Errors] = {}

    @cached_property
    def problem(self) -> Problem:
        """With the plan's surfaces, and with its duration unless it is a job, whose times each trial chooses anew."""
        given = self._given.with_surfaces(landed_heights(self._given, self.plan))
        return given if given.duration or given.is_job else given.lasting(self.plan.trajectory.duration)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return legs_of(self.problem, self.plan)

    @cached_property
    def touched_limits(self) -> list[Limit]:
        return touched_limits(self.problem, self.plan.trajectory)

    @cached_property
    def _levels(self) -> list[int]:
        return level_of_each(self.problem.tasks)

    def down_to(self, task: int) -> list[int]:
        """The tasks that come before this one or share its level, and itself."""
        return [index for index, level in enumerate(self._levels) if level <= self._levels[task]]

    def company(self, task: int) -> frozenset[int]:
        """The tasks of this one's trials. Lower ones cost it nothing, so up to as many again come along and share."""
        return frozenset(self.down_to(max(index for index in self._asked if index < 1 << task.bit_length())))

    def planned(self, task: int) -> Miss:
        return Miss.of(self.problem.terms[task], self.plan.tasks[task])

    def miss(self, task: int, change: Change, search: Search) -> Miss:
        """The task's miss in the changed problem, or in the plan if that problem has none. Raises OutOfTimeError."""
        if (change, search) not in self._errors:
            spend()
            try:
                self._errors[change, search] = self._solve(change.applied_to(self.problem), search)
            except InputError:
                self._errors[change, search] = {}
                self._refused.add((change, search))
        errors = self._errors[change, search].get(self.problem.tasks[task].name)
        return self.planned(task) if errors is None else Miss(self.problem.terms[task], np.array(errors))

    def was_refused(self, change: Change, search: Search) -> bool:
        """Whether the changed problem was not a valid one. That trial has shown nothing."""
        return (change, search) in self._refused

    def _solve(self, problem: Problem, search: Search) -> what_if.Errors:
        near = self.plan.trajectory if search.near else None
        if search.by == "reach" and problem.search == "local":
            problem = replace(problem, search="global")
        with suppress(NoSafeMotionError):
            if search.by != "motion":
                return what_if.by_postures(problem, near, unhurried=search.by == "reach")
            return what_if.by_motion(problem, near)
        return {}
