"""The posture search among obstacles."""

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.planning.default.avoidance.descent import BLOCKED, ClearDescent
from prioc_ros.planning.default.avoidance.keepout import NEGLIGIBLE
from prioc_ros.planning.default.avoidance.paths import PathFinder
from prioc_ros.planning.default.descent import Descent, Stop
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.postures import Found, PostureSearch, first_multipliers

_SOFT = 30.0
_ROUGH, _OUTWARD = Stop(1e-4, 25), Stop(1e-9, 40)
_CLEARED, _TIGHTENED = 16, 6
_ALIKE = 0.15


class ClearPostureSearch(PostureSearch):
    """Finds only postures that are clear at ``time``, and among equals prefers one with a short free way to it."""

    def __init__(self, descent: Descent, moves: Mask, wide: bool, paths: PathFinder, time: float) -> None:
        self._free, self._paths = PostureSearch(descent, moves, wide), paths
        self._clear = ClearDescent(descent, paths.keepout, paths.keepout.aims(np.array([time]))[0])
        super().__init__(self._clear, moves, wide)

    def at_home(self) -> Found:
        home = super().at_home()
        if self._clear.shortfalls(home.postures)[0] <= NEGLIGIBLE:
            return home
        postures, _ = self._clear.run(home.postures, home.weights, 1.0, _OUTWARD)
        return Found(postures, self._clear.lengths(postures), home.weights)

    def next_level(self, holds: Holds, known: Found) -> Found:
        """No clear posture beats the best of all postures, so one that equals it ends the search."""
        free = self._free.next_level(holds, known)
        bound = holds.cost(free.lengths).min() + holds.resolution
        clear = free.take(np.flatnonzero(self._clear.shortfalls(free.postures) <= NEGLIGIBLE))
        home = self.descent.home[None]
        is_best = len(clear.postures) and holds.cost(clear.lengths[0]) <= bound
        if is_best and (not self._wide or self._paths.are_open(home, clear.postures[:1])[0]):
            return clear
        firm = first_multipliers(holds, ordered=True)
        found = known.take(slice(1))._replace(weights=firm[None]).join(clear)
        found = found.join(self._pushed_clear(holds, known, free, firm))
        best = self._ranked(holds, found)
        if holds.cost(best.lengths[0]) > bound and not holds.is_exact(best.lengths[0]):
            best = self._ranked(holds, found.join(super().next_level(holds, known)))
        return self._by_path(holds, best) if self._wide else best

    def _pushed_clear(self, holds: Holds, known: Found, free: Found, firm: Array) -> Found:
        """Many good postures that ignore the obstacles, each then moved out of them."""
        postures = self._starts(holds, known)
        soft = np.minimum(firm, _SOFT * holds.units)
        for weights in (soft, firm) if holds.count else (firm,):
            postures, lengths = self._free.descent.run(postures, weights, 0.0, _ROUGH)
        postures = postures[self._varied(postures, lengths, soft, self._clear.shortfalls(postures))[:_CLEARED]]
        postures = np.vstack([known.postures[:1], free.postures[:2], postures])
        postures, lengths = self._clear.run(postures, np.minimum(firm, _SOFT**2 * holds.units), 0.0, _ROUGH)
        rows = [row for row in self._varied(postures, lengths, soft, 0.0) if lengths[row, 0] < BLOCKED][:_TIGHTENED]
        tight = self._tighten(holds, postures[rows or [0]], first_multipliers(holds))
        return self._unwound(tight.take(np.flatnonzero(tight.lengths[:, 0] < BLOCKED)))

    def _varied(self, postures: Array, lengths: Array, weights: Array, shortfalls: Array | float) -> list[int]:
        """The rows from the most promising down, without those that are much like an earlier one."""
        order = np.argsort(np.sqrt(lengths**2 @ weights) + 0.1 * shortfalls + 2e-3 * self._distances(postures))
        alike = np.abs(postures[order, None] - postures[order]).max(axis=2) < _ALIKE
        return list(order[~np.tril(alike, -1).any(axis=1)])

    def _by_path(self, holds: Holds, found: Found) -> Found:
        costs, home = holds.cost(found.lengths), self.descent.home
        if not self._clear.keepout.are_passable(home[None])[0]:
            return found
        equals = np.flatnonzero(costs <= costs.min() + holds.resolution)
        goal = self._paths.find(home, found.postures[equals]).goal
        first = 0 if goal is None else equals[goal]
        return found.take(np.append(first, np.delete(np.arange(len(costs)), first)))

    def _ranked(self, holds: Holds, found: Found) -> Found:
        usable = found.lengths[:, 0] < BLOCKED
        usable[0] = True
        return super()._ranked(holds, found.take(np.flatnonzero(usable)))

    def _unwound(self, found: Found) -> Found:
        return super()._unwound(found.take(np.flatnonzero(found.lengths[:, 0] < BLOCKED)))
