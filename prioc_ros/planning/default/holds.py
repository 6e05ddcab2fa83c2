"""How solved levels are held while lower ones are solved.

A hold is a bound on the length of a residual. It is enforced through its Lagrange multiplier: the solvers minimize
Σ w |r|² / 2, and `Holds.tighten` raises the multipliers w until every bound is met. A result is only ever accepted on
the bounds, so the multipliers decide how fast it is found, and never what is promised.

Each level remembers the multipliers at its own solution. Their sum is least exactly there, so raising them together
leads back to that level's error, however it is entangled with the levels above it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.default.goals import Goal
from prioc_ros.tasks import Term

# A generous tolerance is no reason to be sloppy: no more than this much of it is ever used.
_USABLE_DISTANCE, _USABLE_ANGLE = 1e-4, 5e-4
# The shares of it by which a held error may rise and fall. Together they stay under one.
_RISE, _FALL = 0.6, 0.3
_EXACT = 0.05
_LARGEST_RAISE = 300.0


@dataclass(frozen=True, eq=False)
class Holds:
    """The holds on the first ``count`` levels. Each array has one entry a goal, and all lengths are of residuals.

    Methods take one set of lengths, or a batch with one set a row.
    """

    goals: Sequence[Goal]
    levels: Indices
    units: Array
    """The weights within a level, by which errors count in units of their tolerance. 0 for a goal that is left out."""
    room: Array
    count: int
    best: Array
    attained: Array
    """The lengths in the latest solution."""
    ceiling: Array
    floor: Array
    multipliers: Array
    """One row a held level: the multipliers at its solution, with its own at ``units``."""
    pins: Mapping[int, Term] = field(default_factory=dict)
    """By goal, a term on the joints that holds it in its place."""

    @classmethod
    def none(cls, goals: Sequence[Goal]) -> "Holds":
        levels = np.array([goal.level for goal in goals], dtype=np.intp)
        tolerances = np.array([goal.term.tolerance for goal in goals])
        units = np.array([tolerances[levels == level].min() for level in levels]) ** 2 / tolerances**2
        room = np.minimum(tolerances, [_USABLE_ANGLE if goal.term.angular else _USABLE_DISTANCE for goal in goals])
        zero, unbounded = np.zeros(len(goals)), np.full(len(goals), np.inf)
        return cls(goals, levels, units, room, 0, zero, zero, unbounded, zero, np.zeros((0, len(goals))))

    @cached_property
    def held(self) -> Mask:
        return (self.levels < self.count) & (self.units > 0)

    @cached_property
    def next_level(self) -> Mask:
        return (self.levels == self.count) & (self.units > 0)

    @cached_property
    def shares_level(self) -> Mask:
        return np.bincount(self.levels)[self.levels] > 1

    @cached_property
    def allowed(self) -> Array:
        """What the next solve may use: half of what is left, so that every later one has room too."""
        return (np.maximum(self.attained, self.best) + self.ceiling) / 2

    def are_kept(self, lengths: Array) -> Mask:
        return (lengths - self.allowed).max(axis=-1) <= 0

    def is_exact(self, lengths: Array) -> Mask:
        """Whether the next level has no error worth lowering."""
        return (lengths / self.room * self.next_level).max(axis=-1) <= _EXACT

    def cost(self, lengths: Array) -> Array:
        """The next level's error, as one length."""
        return np.sqrt(lengths**2 @ (self.units * self.next_level))

    @cached_property
    def resolution(self) -> float:
        """A difference in `cost` that does not matter."""
        return float(_EXACT * (self.room * np.sqrt(self.units))[self.next_level].min(initial=_USABLE_DISTANCE))

    def guess(self, firmness: float, for_reached: float, ordered: bool = False) -> Array:
        """Multipliers to begin with: ``firmness`` times each level's own, and at least ``for_reached`` if it is.

        Levels that do not touch at one solution can at another. ``ordered`` ranks every level above all later ones.
        """
        units = np.where(self.held, self.units, 1.0)
        weights = firmness * self.multipliers.max(axis=0, initial=0.0) / units
        reached = self.held & (self.best <= self.room)
        weights = np.where(reached, np.maximum(weights, for_reached), weights)
        ranked = np.maximum.accumulate(weights[::-1])[::-1]
        return self.units * self.held * np.where(reached | ordered, ranked, weights)

    def rise(self, lengths: Array) -> Array:
        """How far each length has risen, as a share of what it may."""
        settled = np.maximum(self.attained, self.best)
        return (lengths - settled) / (self.allowed - settled)

    def stray(self, lengths: Array) -> Array:
        """As `rise`, but a fall counts too: it comes of a higher level giving more than it did for this one."""
        settled = np.minimum(self.attained, self.best)
        room = np.where(self.floor > 0, np.maximum(settled - self.floor, 0.3 * (self.best - self.floor)), np.inf)
        return np.maximum(self.rise(lengths), (settled - lengths) / room)

    def tighten(self, weights: Array, stray: Array, pressure: float = 1.0) -> Array:
        """The multipliers that should bring each ``stray`` under one, even if the force on it grows by ``pressure``."""
        # An error that can be zero shrinks as 1 / w. One at a minimum above zero is flat there, and shrinks as 1 / w².
        power = np.where(self.best > self.room, 0.6, 1.0)
        needed = pressure * np.maximum(stray, 0.0) ** power
        factors = np.where(needed > 1, np.minimum(needed * 2**power, _LARGEST_RAISE), 1.0)
        wanted, raised = weights * factors, weights.copy()
        for level in reversed(range(self.count)):
            own = self.held & (self.levels == level)
            lacking = ((wanted - raised)[..., own] / self.units[own]).max(axis=-1, initial=0.0)
            raised += lacking[..., None] * self.multipliers[level]
        return raised

    def ranking(self, lengths: Array, objective: float) -> tuple[float, ...]:
        """A key that sorts solutions by their levels' errors, in whole tolerances, and then by their objective."""
        return (*np.floor(np.sqrt(np.bincount(self.levels, (lengths / self.room) ** 2))).tolist(), objective)

    def at(self, lengths: Array) -> "Holds":
        """The same holds after a new solution."""
        return replace(self, attained=np.where(self.held, lengths, 0.0))

    def pinned(self, pins: Mapping[int, Term]) -> "Holds":
        """The same bounds, kept by holding joints still. The levels then no longer pull on each other."""
        return replace(self, pins=pins, multipliers=self.units * (self.levels == np.arange(self.count)[:, None]))

    def with_next(self, lengths: Array, weights: Array) -> "Holds":
        """These holds and one on the next level, whose least error is ``lengths``, found with ``weights``."""
        own = self.next_level
        multipliers = self.units * own
        if not self.is_exact(lengths):
            multipliers += self.held * weights / (weights[own] / self.units[own]).max()
        ceiling, floor = self.ceiling.copy(), self.floor.copy()
        for index in np.flatnonzero(own).tolist():
            term, rise = self.goals[index].term, _RISE * self.room[index]
            error = term.error_of(lengths[index])
            if error <= term.tolerance:
                rise = min(rise, 0.9 * (term.tolerance - error))
            else:
                floor[index] = term.length_of(error - _FALL * term.tolerance)
            ceiling[index] = max(term.length_of(error + rise), lengths[index] + 1e-12)
        return replace(
            self,
            count=self.count + 1,
            best=np.where(own, lengths, self.best),
            attained=np.where(self.held | own, lengths, 0.0),
            ceiling=ceiling,
            floor=floor,
            multipliers=np.vstack([self.multipliers, multipliers]),
        )
