"""The hierarchy on a single posture, searched one level at a time from many starts."""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.default.descent import Descent, Stop
from prioc_ros.planning.default.holds import Holds

STARTS = 48
_NUDGE = 0.1
_FIRMNESS, _FOR_REACHED = 10.0, 1e4
# The largest multiplier in the first stage, and its growth from one stage to the next.
_SOFT = _GROWTH = 30.0
_SURVIVORS = (8, 8, 5, 4)
_PULL = 1e-4
_ROUGH, _PRECISE, _SPLIT = Stop(1e-4, 25), Stop(2e-7, 100), Stop(1e-11, 100)
_TIGHTENINGS = 12


def first_multipliers(holds: Holds, ordered: bool = False) -> Array:
    """The multipliers with which a posture's search for the next level begins."""
    return holds.guess(_FIRMNESS, _FOR_REACHED, ordered) + holds.units * holds.next_level


class Found(NamedTuple):
    """Postures with the lengths of their residuals and the multipliers that led there, one a row."""

    postures: Array
    lengths: Array
    weights: Array

    def take(self, rows: Indices | slice) -> "Found":
        return Found(*(column[rows] for column in self))

    def join(self, other: "Found") -> "Found":
        return Found(*map(np.vstack, zip(self, other, strict=True)))


class PostureSearch:
    """``moves`` says which joints each term depends on. Unless ``wide``, the search stays near what it has."""

    def __init__(self, descent: Descent, moves: Mask, wide: bool) -> None:
        self.descent, self._moves, self._wide = descent, moves, wide

    def at_home(self) -> Found:
        home = np.clip(self.descent.home, self.descent.lower, self.descent.upper)[None]
        lengths = self.descent.lengths(home)
        return Found(home, lengths, np.zeros_like(lengths))

    def next_level(self, holds: Holds, known: Found) -> Found:
        """Postures that keep ``holds``, the best for the next level first. ``known`` is that of the level before."""
        own = holds.units * holds.next_level
        firm = first_multipliers(holds, ordered=True)
        found = known.take(slice(1))._replace(weights=firm[None])
        if holds.is_exact(found.lengths[0]):
            return found
        near, lengths = self.descent.run(found.postures, np.minimum(firm, _SOFT * holds.units), 0.0, Stop(1e-7, 40))
        if holds.is_exact(lengths[0]) and holds.are_kept(lengths[0]):
            return Found(near, lengths, firm[None])
        if self._wide:
            candidates = self._explore(holds, known, near, firm)
        else:
            candidates = np.vstack([found.postures, self._starts(holds, known)])
        tight = self._tighten(holds, candidates, first_multipliers(holds))
        if not holds.are_kept(tight.lengths[0]):
            # The lower level may have dragged the most promising posture out of the basin of a higher one.
            tight = tight.join(
                self._tighten(holds, np.vstack([candidates, found.postures]), (firm - own) * _GROWTH + own)
            )
        return self._ranked(holds, self._unwound(found.join(tight)))

    def shifted(self, holds: Holds, known: Found, offset: Array) -> Found:
        """The best of ``known``, moved by ``offset`` and back onto the holds. If they are lost, ``known`` itself."""
        weights = holds.guess(1.0, 1.0)
        postures, lengths = self.descent.run(known.postures[:1] + offset, weights, 0.0, _PRECISE)
        return Found(postures, lengths, known.weights[:1]) if holds.are_kept(lengths[0]) else known

    def _explore(self, holds: Holds, known: Found, near: Array, firm: Array) -> Array:
        """Descend with soft holds and then with ever firmer ones, dropping the worse postures on the way.

        Soft holds let a posture travel far in few steps, but also into basins where a higher level cannot be kept. So
        half of the starts join only at the second stage, and the best known posture joins at every one.
        """
        starts = self._starts(holds, known)
        joining = [
            np.vstack([near, starts[len(starts) // 2 :]]),
            np.vstack([known.postures[:1], starts[: len(starts) // 2]]),
        ]
        largest = np.log(max(firm.max(), 2.0))
        postures = near[:0]
        for stage in range(max(2, round(largest / np.log(_GROWTH)))):
            weights = np.where(firm > 1, firm ** min(1.0, np.log(_SOFT * _GROWTH**stage) / largest), firm)
            postures = np.vstack([postures, joining[stage] if stage < 2 else known.postures[:1]])
            postures, lengths = self.descent.run(postures, weights, _PULL if stage < 2 else 0.0, _ROUGH)
            postures = postures[self._distinct(postures, lengths, weights)[: _SURVIVORS[min(stage, 3)]]]
        return postures

    def _starts(self, holds: Holds, known: Found) -> Array:
        """Random in the joints that matter so far. The seed is the level, so that no lower level has a say."""
        home = self.descent.home
        higher, own = self._moves[holds.held].any(axis=0), self._moves[holds.next_level].any(axis=0)
        if not self._wide:
            # Even a local search has to leave a singular posture, where the gradient is zero.
            return known.postures[:1] + _NUDGE * np.cos(np.arange(len(home)) ** 2 + 1.0) * own
        lower = np.clip(home - 1.5 * np.pi, self.descent.lower, self.descent.upper)
        upper = np.clip(home + 1.5 * np.pi, self.descent.lower, self.descent.upper)
        starts = np.random.default_rng(holds.count).uniform(lower, upper, (STARTS, len(home)))
        reused = known.postures[np.arange(STARTS // 6) % len(known.postures)]
        starts[: len(reused), higher] = reused[:, higher]
        return np.where(higher | own, starts, home)

    def _tighten(self, holds: Holds, postures: Array, weights: Array) -> Found:
        """Converge, and raise the multipliers of each posture until it keeps the holds or is out of the running."""
        found = Found(postures.copy(), np.empty((len(postures), len(weights))), np.tile(weights, (len(postures), 1)))
        live, before = np.arange(len(postures)), np.full(len(postures), np.inf)
        # A sum of squares is flat in how its errors are split, and each of them is going to be held.
        stop = _SPLIT if (holds.shares_level & (holds.held | holds.next_level)).any() else _PRECISE
        for _ in range(_TIGHTENINGS):
            found.postures[live], found.lengths[live] = self.descent.run(
                found.postures[live], found.weights[live], 0.0, stop
            )
            stray, costs = holds.stray(found.lengths), holds.cost(found.lengths)
            worst = stray.max(axis=1)
            # Firmer holds only raise the cost, so a posture that is already behind cannot win.
            hopeful = costs <= costs[worst <= 1].min(initial=np.inf) + holds.resolution
            live, before = np.flatnonzero((worst > 1) & (worst < np.maximum(0.8 * before, 5)) & hopeful), worst
            if not len(live):
                break
            found.weights[live] = holds.tighten(found.weights[live], stray[live])
        return found

    def _distinct(self, postures: Array, lengths: Array, weights: Array) -> Indices:
        """The rows from the least cost up, keeping only the nearest of those whose errors are alike."""
        order = np.argsort(np.sqrt(lengths**2 @ weights) + 1e-3 * self._distances(postures), kind="stable")
        errors = lengths[order][:, weights > 0]
        alike = (np.abs(errors[:, None] - errors) < np.minimum(1e-3, 0.03 * errors + 5e-5)).all(axis=2)
        return order[~np.tril(alike, -1).any(axis=1)]

    def _unwound(self, found: Found) -> Found:
        """With whole turns taken off the joints that have the range for it."""
        descent = self.descent
        turns = np.round((found.postures - descent.home) / (2 * np.pi)) * ~descent.robot.tree.prismatic
        if not turns.any():
            return found
        nearer = found.postures - 2 * np.pi * turns
        nearer = np.where((nearer >= descent.lower) & (nearer <= descent.upper), nearer, found.postures)
        return found.join(Found(nearer, descent.lengths(nearer), found.weights))

    def _ranked(self, holds: Holds, found: Found) -> Found:
        kept = holds.are_kept(found.lengths)
        kept[0] = True
        found = found.take(np.flatnonzero(kept))
        costs = holds.cost(found.lengths)
        equal = costs <= costs.min() + holds.resolution
        return found.take(np.lexsort((np.where(equal, self._distances(found.postures), costs), ~equal)))

    def _distances(self, postures: Array) -> Array:
        return np.linalg.norm(postures - self.descent.home, axis=1)
