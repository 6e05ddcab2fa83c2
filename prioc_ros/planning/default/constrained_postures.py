"""The search of a posture that has constraints to keep, such as its clearance.

Their violations are goals on a level above all others. They cost far more to evaluate than tasks, so the search leaves
them out for as long as it can, and looks at the time budget between its steps.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.budget import between_steps
from prioc_ros.planning.default.blocked_goals import least_error
from prioc_ros.planning.default.paths import PathFinder, Way
from prioc_ros.planning.default.postures import Candidate, PostureSearch, Site, first_weights, softened
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, Values


class ConstrainedPostureSearch(PostureSearch):
    """With ``paths``, its best posture is one to which they find a free way, and among equals a short one.

    If it ``stays_near``, it takes a long way to the posture that is nearest to home before a short one to any other.
    """

    def __init__(self, site: Site, goals: Sequence[Goal], paths: PathFinder | None, stays_near: bool) -> None:
        super().__init__(site, goals, between_steps())
        nothing = core.joint_positions(site.robot.tree.core, [])
        self._free = PostureSearch(
            site, [goal if goal.term or goal.is_essential else goal._replace(residual=nothing) for goal in goals]
        )
        self._paths, self._near_rounds = paths if site.wide else None, Settings.near_path_rounds * stays_near

    def next_level(self, priorities: Priorities, known: list[Candidate]) -> list[Candidate]:
        """No constrained posture beats the best of all postures, so one that equals it ends the search."""
        if priorities.is_exact(known[0].norms):
            return super().next_level(priorities, known)
        free = self._free.next_level(priorities, known) if priorities.level >= 0 else known
        bound = min(priorities.error(one.norms) for one in free) * (priorities.level >= 0) + priorities.resolution
        found = [known[0]._replace(weights=first_weights(priorities, ordered=True))]
        for more, rounds in self._ever_more(priorities, known, free, found):
            found[:] = self.ranked(priorities, found + more)
            is_at_bound = priorities.error(found[0].norms) <= bound or priorities.is_exact(found[0].norms)
            if is_at_bound and (reached := self._reached(priorities, found, rounds)):
                return reached
        found = self.with_other_ends(priorities, found)
        return self._reached(priorities, found, Settings.path_rounds) or found

    def _ever_more(
        self, priorities: Priorities, known: list[Candidate], free: list[Candidate], found: list[Candidate]
    ) -> Iterator[tuple[list[Candidate], int]]:
        """Candidates from the cheapest on, each time with the rounds that a search for a way to them is worth.

        In between, the caller keeps the best so far first in ``found``.
        """
        firm, rounds = first_weights(priorities, ordered=True), Settings.early_path_rounds
        soft, is_exact = softened(priorities, firm), priorities.level >= 0 and priorities.is_exact(free[0].norms)
        yield self.measured(_postures(free), [one.weights for one in free]), self._near_rounds
        if self._near_rounds and (is_exact or priorities.level < 0):
            yield self._moved_out(priorities, free[:1], [], firm), self._near_rounds
        for draw in range(Settings.constrained_draws if self.site.wide and is_exact else 1):
            starts = self._free.starts(priorities, known, draw)
            for weights in (soft, firm) if priorities.level > 0 else (firm,):
                starts, _ = self._free.descend(priorities, starts, weights, Settings.scattering)
            if is_exact:
                # Most are deep in an obstacle, and how deep is dear to find.
                clear = starts[self._paths.clearance.are_passable(starts, self.site.time)] if self._paths else starts
                yield self.measured(clear, [firm] * len(clear)) if len(clear) else [], rounds
            scattered = self.measured(starts, [firm] * len(starts))
            # A level that is met may want other postures, for a way to one. A plain miss only wants a better one.
            rival = found[0] if draw and priorities.error(found[0].norms) > Settings.plain_miss else None
            yield self._moved_out(priorities, [] if draw else [known[0], *free[:2]], scattered, firm, rival), rounds
            if draw == 0 and self._is_as_near_as_fits(priorities, found[0]):
                return
        yield super().next_level(priorities, known), 0

    def _is_as_near_as_fits(self, priorities: Priorities, best: Candidate) -> bool:
        """Whether obstacles at the targets account for a plain miss, so that no other posture could do much better."""
        if self._paths is None or (error := priorities.error(best.norms)) <= Settings.plain_miss:
            return False
        least = [0.0] * len(best.norms)
        for index in priorities.next_goals:
            least[index] = least_error(self._paths.clearance, priorities.goals[index].term, self.site.time)
        return error < priorities.error(least) + Settings.alike_errors.errors

    def _moved_out(
        self,
        priorities: Priorities,
        sure: list[Candidate],
        scattered: list[Candidate],
        firm: Values,
        rival: Candidate | None = None,
    ) -> list[Candidate]:
        """The ``sure`` postures and the best of the ``scattered``, each moved to where it keeps the constraints.

        Those are dropped on the way that cannot beat the ``rival``.
        """
        soft, norms = softened(priorities, firm), np.array([one.norms for one in scattered])
        faint = [
            weight if goal.term or goal.is_essential else Settings.faint_violation
            for weight, goal in zip(soft, priorities.goals, strict=True)
        ]
        postures = _postures(sure).reshape(-1, len(self.site.home))
        if scattered:
            alike, count = Settings.alike_postures, Settings.constrained_starts
            postures = np.vstack([postures, self.best_distinct(_postures(scattered), norms, faint, alike, count)])
        for weights in (soft, softened(priorities, firm, 2)):
            postures, norms = self.descend(priorities, postures, weights, Settings.rough)
            if rival:
                is_hopeful = norms**2 @ weights < _penalty_to_beat(priorities, rival, weights)
                if not is_hopeful.any():
                    return []
                postures, norms = postures[is_hopeful], norms[is_hopeful]
        postures = self.best_distinct(postures, norms, weights, Settings.alike_postures, Settings.constrained_survivors)
        return self.refined(priorities, postures, first_weights(priorities))

    def _reached(self, priorities: Priorities, found: list[Candidate], rounds: int) -> list[Candidate]:
        """With that one of the best in front to which a short way was found. Nothing if none was."""
        site, paths, least = self.site, self._paths, priorities.error(found[0].norms) + priorities.resolution
        if paths is None or not paths.clearance.are_passable(np.array([site.home, found[0].posture]), site.time).all():
            return found
        best = [one for one in found if priorities.error(one.norms) <= least]
        distinct = dict(zip(map(tuple, _postures(best).round(2).tolist()), best, strict=True))
        equals = list(distinct.values())[: 1 if rounds == self._near_rounds > 0 else Settings.path_goals]
        counted = [priorities.goals[index] for index in (*priorities.bounds, *priorities.next_goals)]
        way = Way([goal for goal in counted if goal.first == 0])
        goal = paths.find(site.home, _postures(equals), way, rounds).goal
        return [] if goal is None else sorted(found, key=lambda one: one is not equals[goal])


def _penalty_to_beat(priorities: Priorities, rival: Candidate, weights: Values) -> float:
    """That of a posture which is better by a room. Firmer weights only raise a minimum, so one above this is lost."""
    norms = np.array(rival.norms)
    norms[priorities.next_goals] -= [min(priorities.goals[at].room, norms[at]) for at in priorities.next_goals]
    return float(norms**2 @ weights)


def _postures(found: list[Candidate]) -> Array:
    return np.array([one.posture for one in found])
