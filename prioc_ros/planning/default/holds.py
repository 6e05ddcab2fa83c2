"""How solved levels are held while lower ones are solved.

A hold is a bound on the length of a residual. It is enforced through its Lagrange multiplier: the solvers minimize
Σ w |r|² / 2, and `Holds.tighten` raises the multipliers w until every bound is met. A result is only ever accepted on
the bounds, so the multipliers decide how fast it is found, and never what is promised.

Each level remembers the multipliers at its own solution. Their sum is least exactly there, so raising them together
leads back to that level's error, however it is entangled with the levels above it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from prioc_ros.planning.default.goals import Goal, Values
from prioc_ros.tasks import Term

# The shares of a goal's room by which its held error may rise and fall. Together they stay under one.
_RISE, _FALL = 0.6, 0.3
_EXACT = 0.05
_LARGEST_RAISE = 300.0
_TINY = 1e-30


class Hold(NamedTuple):
    """Lengths of one goal's residual: the least found, that in the latest solution, and the bounds on it."""

    best: float
    attained: float
    ceiling: float
    floor: float

    def rise(self, length: float) -> float:
        """As a share of what the next solve may use: half of what is left, so that every later one has room too."""
        settled = max(self.attained, self.best)
        return 2 * (length - settled) / max(self.ceiling - settled, _TINY)

    def stray(self, length: float) -> float:
        """As `rise`, but a fall counts too: it comes of a higher level giving more than it did for this one."""
        settled = min(self.attained, self.best)
        if length >= settled or self.floor <= 0:
            return self.rise(length)
        return (settled - length) / max(settled - self.floor, 0.3 * (self.best - self.floor), _TINY)


class Holds:
    """The holds on the first ``count`` levels, by goal. Only the goals that are ``counted`` take part.

    ``multipliers`` has for each held level those at its solution, with its own at their goals' ``unit``.
    ``pins`` has, by goal, a term on the joints that holds it in its place.
    """

    def __init__(
        self,
        goals: Sequence[Goal],
        counted: Sequence[int] | None = None,
        count: int = 0,
        held: dict[int, Hold] | None = None,
        multipliers: Sequence[Values] = (),
        pins: Mapping[int, Term] | None = None,
    ) -> None:
        self.goals, self.counted, self.count = goals, range(len(goals)) if counted is None else counted, count
        self.held, self.multipliers, self.pins = held or {}, multipliers, pins or {}
        self.next_level = [index for index in self.counted if goals[index].level == count]

    def is_missed(self, index: int) -> bool:
        return self.held[index].best > self.goals[index].room

    def are_kept(self, lengths: Values) -> bool:
        return all(hold.rise(lengths[index]) <= 1 for index, hold in self.held.items())

    def have_fallen(self, lengths: Values) -> bool:
        """Whether a missed goal does so much better than its least error that lower levels are seen to move it."""
        return any(lengths[at] < hold.attained and hold.stray(lengths[at]) > 1.3 for at, hold in self.held.items())

    def is_exact(self, lengths: Values) -> bool:
        """Whether the next level has no error worth lowering."""
        return all(lengths[index] <= _EXACT * self.goals[index].room for index in self.next_level)

    def lowers(self, weights: Values) -> bool:
        """Whether a solve with these multipliers works on the next level."""
        return any(weights[index] for index in self.next_level)

    def cost(self, lengths: Values) -> float:
        """The next level's error, as one length."""
        cost = math.sqrt(sum([lengths[index] ** 2 * self.goals[index].unit for index in self.next_level]))
        # A user's own measure may be undefined at some postures.
        return math.inf if math.isnan(cost) else cost

    @property
    def resolution(self) -> float:
        """A difference in `cost` that does not matter."""
        rooms = [self.goals[index].room * math.sqrt(self.goals[index].unit) for index in self.next_level]
        return _EXACT * min([1e-4, *rooms])

    def guess(self, firmness: float, for_reached: float, for_next: float = 0.0, ordered: bool = False) -> Values:
        """Multipliers to begin with: ``firmness`` times each level's own, and at least ``for_reached`` if it is.

        Levels that do not touch at one solution can at another. ``ordered`` ranks every level above all later ones.
        """
        weights, ranked = [0.0] * len(self.goals), 0.0
        for index in reversed(self.held):
            goal = self.goals[index]
            own = firmness * max([level[index] for level in self.multipliers]) / goal.unit
            is_reached = self.held[index].best <= goal.room
            ranked = max(ranked, own, for_reached * is_reached)
            weights[index] = goal.unit * (ranked if is_reached or ordered else own)
        for index in self.next_level:
            weights[index] = for_next * self.goals[index].unit
        return weights

    def rises(self, lengths: Values) -> dict[int, float]:
        return {index: hold.rise(lengths[index]) for index, hold in self.held.items()}

    def strays(self, lengths: Values) -> dict[int, float]:
        return {index: hold.stray(lengths[index]) for index, hold in self.held.items()}

    def tighten(self, weights: Values, strays: Mapping[int, float], pressure: float = 1.0) -> Values:
        """The multipliers that should bring each stray under one, even if the force on it grows by ``pressure``."""
        raised = weights
        for index in reversed(self.held):
            # An error that can be zero shrinks as 1 / w. One at a minimum above zero is flat, and shrinks as 1 / w².
            goal, power = self.goals[index], 0.6 if self.is_missed(index) else 1.0
            needed = pressure * max(strays[index], 0.0) ** power
            lacking = (weights[index] * min(needed * 2**power, _LARGEST_RAISE) - raised[index]) / goal.unit
            if needed > 1 and lacking > 0:
                raised = [now + lacking * own for now, own in zip(raised, self.multipliers[goal.level], strict=True)]
        return raised

    def at(self, lengths: Values) -> "Holds":
        """The same holds after a new solution."""
        return Holds(self.goals, self.counted, self.count, self._attaining(lengths), self.multipliers, self.pins)

    def pinned(self, pins: Mapping[int, Term]) -> "Holds":
        """The same bounds, kept by holding joints still. The levels then no longer pull on each other."""
        alone = [[goal.unit * (goal.level == level) for goal in self.goals] for level in range(self.count)]
        return Holds(self.goals, self.counted, self.count, self.held, alone, pins)

    def with_next(self, lengths: Values, weights: Values) -> "Holds":
        """These holds and one on the next level, whose least error is ``lengths``, found with ``weights``."""
        held, multipliers = self._attaining(lengths), [0.0] * len(self.goals)
        if not self.is_exact(lengths):
            own = max([weights[index] / self.goals[index].unit for index in self.next_level])
            for index in held:
                multipliers[index] = weights[index] / own
        for index in self.next_level:
            held[index], multipliers[index] = _hold_at(self.goals[index], lengths[index]), self.goals[index].unit
        return Holds(self.goals, self.counted, self.count + 1, held, (*self.multipliers, multipliers), self.pins)

    def _attaining(self, lengths: Values) -> dict[int, Hold]:
        return {index: Hold(one.best, lengths[index], one.ceiling, one.floor) for index, one in self.held.items()}


def _hold_at(goal: Goal, length: float) -> Hold:
    term, rise, floor = goal.term, _RISE * goal.room, 0.0
    error = float(term.error_of(length))
    if error <= term.tolerance:
        rise = min(rise, 0.9 * (term.tolerance - error))
    else:
        floor = float(term.length_of(error - _FALL * term.tolerance))
    return Hold(length, length, max(float(term.length_of(error + rise)), length + 1e-12 + 4 * math.ulp(length)), floor)
