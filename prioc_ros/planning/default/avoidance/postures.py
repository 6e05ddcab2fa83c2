"""The posture search among obstacles."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.descent import BLOCKED, ClearDescent
from prioc_ros.planning.default.avoidance.paths import PathFinder
from prioc_ros.planning.default.descent import Candidate, Descent, Stop
from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.postures import SOFT, PostureSearch, first_multipliers, softened

_ROUGH, _OUTWARD = Stop(1e-4, 25), Stop(1e-9, 40)
_CLEARED, _TIGHTENED = 16, 6
_ALIKE = 0.15


class ClearPostureSearch(PostureSearch):
    """Finds only postures that are clear at ``time``, and among equals prefers one with a short free way to it."""

    def __init__(
        self, descent: Descent, moves: Sequence[Sequence[int]], wide: bool, paths: PathFinder, time: float
    ) -> None:
        self._free, self._paths = PostureSearch(descent, moves, wide), paths
        self._clear = ClearDescent(descent, paths.keepout, paths.keepout.aims(np.array([time]))[0])
        super().__init__(self._clear, moves, wide)

    def at_home(self) -> list[Candidate]:
        (home,) = self._free.at_home()
        if self._clear_ones([home]):
            return [home]
        postures, _ = self._clear.run(_postures([home]), np.array(home.weights), 1.0, _OUTWARD)
        return [Candidate(postures[0].tolist(), self._clear.lengths(postures)[0].tolist(), home.weights)]

    def next_level(self, holds: Holds, known: list[Candidate]) -> list[Candidate]:
        """No clear posture beats the best of all postures, so one that equals it ends the search."""
        free = self._free.next_level(holds, known)
        bound = min(holds.cost(one.lengths) for one in free) + holds.resolution
        clear = self._clear_ones(free)
        is_best = clear and holds.cost(clear[0].lengths) <= bound
        if is_best and (not self._wide or self._paths.are_open(self.descent.home[None], _postures(clear[:1]))[0]):
            return clear
        firm = first_multipliers(holds, ordered=True)
        found = [known[0]._replace(weights=firm), *clear, *self._pushed_clear(holds, known, free, firm)]
        best = self._ranked(holds, found)
        if holds.cost(best[0].lengths) > bound and not holds.is_exact(best[0].lengths):
            best = self._ranked(holds, found + super().next_level(holds, known))
        return self._by_path(holds, best) if self._wide else best

    def _clear_ones(self, found: list[Candidate]) -> list[Candidate]:
        return list(compress(found, self._paths.keepout.are_met(_postures(found), self._clear.aims)))

    def _pushed_clear(
        self, holds: Holds, known: list[Candidate], free: list[Candidate], firm: Values
    ) -> list[Candidate]:
        """Many good postures that ignore the obstacles, each then moved out of them."""
        postures = self._starts(holds, known) if self._wide else np.array([self._nudged(holds, known[0])])
        soft = softened(holds, firm, SOFT)
        for weights in (soft, firm) if holds.count else (firm,):
            postures, lengths = self._free.descent.run(postures, np.array(weights), 0.0, _ROUGH)
        postures = postures[self._varied(postures, lengths, soft, self._clear.shortfalls(postures))[:_CLEARED]]
        postures = np.vstack([_postures([known[0], *free[:2]]), postures])
        postures, lengths = self._clear.run(postures, np.array(softened(holds, firm, SOFT**2)), 0.0, _ROUGH)
        rows = [row for row in self._varied(postures, lengths, soft, 0.0) if lengths[row, 0] < BLOCKED][:_TIGHTENED]
        return self._unwound(self._tighten(holds, postures[rows or [0]].tolist(), first_multipliers(holds)))

    def _varied(self, postures: Array, lengths: Array, weights: Values, shortfalls: Array | float) -> list[int]:
        """The rows from the most promising down, without those that are much like an earlier one."""
        order = np.argsort(np.sqrt(lengths**2 @ weights) + 0.1 * shortfalls + 2e-3 * self.descent.distances(postures))
        alike = np.abs(postures[order, None] - postures[order]).max(axis=2) < _ALIKE
        return list(order[~np.tril(alike, -1).any(axis=1)])

    def _by_path(self, holds: Holds, found: list[Candidate]) -> list[Candidate]:
        costs, home = [holds.cost(one.lengths) for one in found], self.descent.home
        equals = [one for one, cost in zip(found, costs, strict=True) if cost <= min(costs) + holds.resolution]
        if len(equals) == 1 or not self._clear.keepout.are_passable(home[None])[0]:
            return found
        goal = self._paths.nearest(home, _postures(equals))
        return found if goal is None else sorted(found, key=lambda one: one is not equals[goal])

    def _ranked(self, holds: Holds, found: list[Candidate]) -> list[Candidate]:
        return super()._ranked(holds, [found[0], *_unblocked(found[1:])])

    def _unwound(self, found: list[Candidate]) -> list[Candidate]:
        return super()._unwound(_unblocked(found))


def _postures(found: list[Candidate]) -> Array:
    return np.array([one.posture for one in found])


def _unblocked(found: list[Candidate]) -> list[Candidate]:
    return [one for one in found if one.lengths[0] < BLOCKED]
