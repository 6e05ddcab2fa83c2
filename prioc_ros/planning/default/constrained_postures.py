"""The search of a posture that has constraints to keep, such as its clearance.

Their violations are goals on a level above all others. They cost far more to evaluate than tasks, so the search leaves
them out for as long as it can, and looks at the time budget between its steps.
"""

from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.budget import spend
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site, first_weights, softened
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, Values


class ConstrainedPostureSearch(PostureSearch):
    """Among equal postures, it prefers one to which ``paths`` finds a short free way."""

    def __init__(self, site: Site, goals: Sequence[Goal], paths: PathFinder | None) -> None:
        super().__init__(site, goals, spend)
        nothing = core.joint_positions(site.robot.tree.core, [])
        self._free = PostureSearch(site, [goal if goal.term else goal._replace(residual=nothing) for goal in goals])
        self._paths = paths if site.wide else None

    def next_level(self, priorities: Priorities, known: list[Candidate]) -> list[Candidate]:
        """No constrained posture beats the best of all postures, so one that equals it ends the search."""
        if priorities.is_exact(known[0].norms):
            return super().next_level(priorities, known)
        free = self._free.next_level(priorities, known) if priorities.level >= 0 else known
        bound = min(priorities.error(one.norms) for one in free) * (priorities.level >= 0) + priorities.resolution
        free = self.measured(_postures(free), [one.weights for one in free])
        kept = [one for one in free if priorities.are_kept(one.norms)]
        if kept and priorities.error(kept[0].norms) <= bound and self._is_in_sight(kept[0]):
            return kept
        firm = first_weights(priorities, ordered=True)
        found = [known[0]._replace(weights=firm), *kept, *self._moved_out(priorities, known, free, firm)]
        best = self.ranked(priorities, found)
        if priorities.error(best[0].norms) > bound and not priorities.is_exact(best[0].norms):
            best = self.ranked(priorities, found + super().next_level(priorities, known))
        return self._by_path(priorities, best)

    def _is_in_sight(self, candidate: Candidate) -> bool:
        return self._paths is None or bool(self._paths.are_open(self.site.home[None], _postures([candidate]))[0])

    def _moved_out(
        self, priorities: Priorities, known: list[Candidate], free: list[Candidate], firm: Values
    ) -> list[Candidate]:
        """Many good postures that ignore the constraints, each then moved to where it keeps them."""
        postures, soft = self._free.starts(priorities, known), softened(priorities, firm)
        for weights in (soft, firm) if priorities.level > 0 else (firm,):
            postures, _ = self._free.descend(priorities, postures, weights, Settings.rough)
        norms = np.array([one.norms for one in self.measured(postures, [firm] * len(postures))])
        faint = [
            weight if goal.term else Settings.faint_violation
            for weight, goal in zip(soft, priorities.goals, strict=True)
        ]
        varied = self.best_distinct(postures, norms, faint, Settings.alike_postures, Settings.constrained_starts)
        postures = np.vstack([_postures([known[0], *free[:2]]), varied])
        for weights in (soft, softened(priorities, firm, 2)):
            postures, norms = self.descend(priorities, postures, weights, Settings.rough)
        postures = self.best_distinct(postures, norms, weights, Settings.alike_postures, Settings.constrained_survivors)
        return self.refined(priorities, postures, first_weights(priorities))

    def _by_path(self, priorities: Priorities, found: list[Candidate]) -> list[Candidate]:
        errors, home = [priorities.error(one.norms) for one in found], self.site.home
        equals = [one for one, error in zip(found, errors, strict=True) if error <= min(errors) + priorities.resolution]
        if self._paths is None or len(equals) == 1 or not self._paths.clearance.are_passable(home[None])[0]:
            return found
        goal = self._paths.nearest(home, _postures(equals))
        return found if goal is None else sorted(found, key=lambda one: one is not equals[goal])


def _postures(found: list[Candidate]) -> Array:
    return np.array([one.posture for one in found])
