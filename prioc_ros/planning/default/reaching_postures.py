"""Postures that meet every goal at once. Their order then does not matter, and one descent does for all.

The core descends four postures at a time. So problems that differ only in their targets and starts go in step: their
goals become one, whose target at the time k is that of problem number k.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints.clearance import final_aims
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, goals_of
from prioc_ros.problem import Problem
from prioc_ros.tasks import Term
from prioc_ros.tasks.measure import Measure, Selected, Stacked
from prioc_ros.tasks.vectors import FramePosition, FrameVector, Relative


def site_of(problem: Problem) -> Site:
    """For its last posture, with no motion to it."""
    limits, home = problem.joint_limits, problem.start_state.position
    return Site(problem.robot, problem.horizon, limits.lower, limits.upper, home, problem.search != "local", False)


def reaching_postures(problems: Sequence[Problem]) -> dict[int, Candidate]:
    """By the number of each problem for which a quick search finds one that is clear."""
    groups: dict[Hashable, list[int]] = {}
    for index, problem in enumerate(problems):
        if not (problem.robot.unpowered or problem.contacts):
            groups.setdefault(_kind_of(problem), []).append(index)
    found: dict[int, Candidate] = {}
    for group in groups.values():
        for first in range(0, len(group), Settings.problems_in_step):
            some = group[first : first + Settings.problems_in_step]
            answers = _InStep([problems[index] for index in some]).solved()
            found |= {some[row]: one for row, one in answers.items()}
    return found


class _InStep:
    def __init__(self, problems: Sequence[Problem]) -> None:
        self._problems, self._goals = problems, _joint_goals(problems)
        self._times = [float(row) for row in range(len(problems))] if len(problems) > 1 else [problems[0].horizon]
        self._as_one = Priorities.as_one(self._goals)
        self._weights = [Settings.largest_room / goal.room for goal in self._goals]
        self._first = self._search_of(0)

    def solved(self) -> dict[int, Candidate]:
        """By row. Each begins at its start, and those that fail go on with a few random starts at a time."""
        homes = {row: problem.start_state.position[None] for row, problem in enumerate(self._problems)}
        found = {row: own[0] for row, own in self._found_from(homes).items()}
        searches = {row: self._search_of(row) for row in homes if row not in found}
        drawn = {
            row: one.starts(self._as_one, [Candidate(one.site.home.tolist(), [], [])]) for row, one in searches.items()
        }
        while drawn:
            for row, own in self._found_from({row: own[: Settings.quick_starts] for row, own in drawn.items()}).items():
                found[row] = searches[row].ranked(self._as_one, own)[0]
            left = {row: own[Settings.quick_starts :] for row, own in drawn.items() if row not in found}
            drawn = {row: own for row, own in left.items() if len(own)}
        return found

    def _search_of(self, row: int) -> PostureSearch:
        return PostureSearch(site_of(self._problems[row])._replace(time=self._times[row]), self._goals)

    def _found_from(self, starts: dict[int, Array]) -> dict[int, list[Candidate]]:
        rows, weights = [row for row, own in starts.items() for _ in range(len(own))], self._weights
        postures, norms = self._first.descend(
            self._as_one,
            np.concatenate([*starts.values()]),
            weights,
            Settings.quick,
            0.0,
            [self._times[row] for row in rows],
        )
        good = np.flatnonzero((norms <= [Settings.negligible * goal.room for goal in self._goals]).all(axis=1))
        if clearances := (problem := self._problems[0]).clearances:
            good = good[clearances.scene.world.are_clear(postures[good], final_aims(clearances.scene), problem.horizon)]
        found: dict[int, list[Candidate]] = {}
        for at, posture, own in zip(good.tolist(), postures[good].tolist(), norms[good].tolist(), strict=True):
            found.setdefault(rows[at], []).append(Candidate(posture, own, weights))
        return found


def _joint_goals(problems: Sequence[Problem]) -> list[Goal]:
    goals, tree = goals_of(problems[0]), problems[0].robot.tree
    if len(problems) == 1:
        return goals
    by_goal = zip(*([term for terms in problem.terms for term in terms] for problem in problems), strict=True)
    terms = [replace(own[0], target=np.array([term.target for term in own])) for own in by_goal]
    return [goal._replace(residual=term.for_solvers(tree)) for goal, term in zip(goals, terms, strict=True)]


def _kind_of(problem: Problem) -> Hashable:
    """What problems must share to go in step."""
    limits, scene = problem.joint_limits, problem.clearances and problem.clearances.scene
    terms = [tuple([_term_kind(term) for term in terms]) for terms in problem.terms]
    return problem.robot, scene, problem.horizon, limits.lower.tobytes(), limits.upper.tobytes(), *terms


def _term_kind(term: Term) -> Hashable:
    if (
        type(term) is not Term
        or term.region
        or term.target_times is not None
        or np.shape(term.target) != (term.measure.size,)
    ):
        return object()
    return _measure_kind(term.measure), term.tolerance, term.room, term.angular, term.chord


def _measure_kind(measure: Measure) -> Hashable:
    """A measure of any other type, a user's too, is like no other."""
    if type(measure) is FrameVector or type(measure) is FramePosition:
        return measure.frame.joint, measure.column.tobytes()
    if type(measure) is Stacked:
        return Stacked, *map(_measure_kind, measure.parts)
    if type(measure) is Selected:
        return Selected, _measure_kind(measure.whole), *measure.rows
    if type(measure) is Relative:
        return Relative, _measure_kind(measure.vector), measure.reference.joint, measure.reference.placement.tobytes()
    return object()
