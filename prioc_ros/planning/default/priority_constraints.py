"""The priority constraints: what solved levels are promised while lower ones are solved.

Each is a bound on the norm of a residual r. The solvers keep it by a quadratic penalty w |r|² / 2, and
`Priorities.raised` updates the weights w until every bound is met. A result is accepted on the bounds alone, so the
weights decide how fast it is found, and never what is promised.

Each level remembers the weights at its own solution. Their penalty is least exactly there, so raising them together
leads back to that level's error, however it is entangled with the levels above it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal, Values

_TINY = 1e-30


class Bound(NamedTuple):
    """Norms of one goal's residual: the least found, that in the latest solution, and the bounds on it."""

    best: float
    latest: float
    ceiling: float
    floor: float

    @property
    def limit(self) -> float:
        """For the next solve, which may use half of what is left, so that every later one has room too."""
        used = max(self.latest, self.best)
        return max(used, (used + self.ceiling) / 2)

    def rise(self, norm: float) -> float:
        """As a share of the way to the `limit`."""
        used = max(self.latest, self.best)
        return 2 * (norm - used) / max(self.ceiling - used, _TINY)

    def drift(self, norm: float) -> float:
        """As `rise`, but a fall counts too: it comes of a higher level giving more than it did for this one."""
        used = min(self.latest, self.best)
        if norm >= used or self.floor <= 0:
            return self.rise(norm)
        return (used - norm) / max(used - self.floor, Settings.fall * (self.best - self.floor), _TINY)


class Anchor(NamedTuple):
    """The ``postures`` of a motion, by time. A goal's penalty is on |r - r₀|, for the residual r₀ that it has in them.

    That penalty is least in this very motion, whether or not the goal has its least error there. So no weight has to
    balance another level's. But the goal can no longer move to another residual of the same norm.
    """

    postures: Callable[[Array], Array]
    pins: bool = False
    """Whether it holds only the missed goals, and their joints too."""


class Priorities:
    """The ``bounds`` on the goals above ``level``, which is to be solved next. Only the ``counted`` goals take part.

    ``own_weights`` has for each solved level the weights at its solution, with its own goals at their ``unit``.
    """

    def __init__(
        self,
        goals: Sequence[Goal],
        counted: Sequence[int] | None = None,
        level: int = 0,
        bounds: dict[int, Bound] | None = None,
        own_weights: dict[int, Values] | None = None,
        anchor: Anchor | None = None,
    ) -> None:
        self.goals, self.counted, self.level = goals, range(len(goals)) if counted is None else counted, level
        self.bounds, self.own_weights, self.anchor = bounds or {}, own_weights or {}, anchor
        self.next_goals = [index for index in self.counted if goals[index].level == level]

    @classmethod
    def as_one(cls, goals: Sequence[Goal]) -> "Priorities":
        """All on one level: where every goal can be met, their order does not matter."""
        return cls([goal._replace(level=0) for goal in goals])

    def is_missed(self, index: int) -> bool:
        return self.bounds[index].best > self.goals[index].room

    def are_kept(self, norms: Values) -> bool:
        return all(norms[index] <= bound.limit for index, bound in self.bounds.items())

    def are_matched(self, norms: Values) -> bool:
        return self.are_kept(norms) and not self.have_fallen(norms)

    def have_fallen(self, norms: Values) -> bool:
        """Whether a missed goal does so much better than its least error that lower levels are seen to move it."""
        return any(
            norms[at] < one.latest and one.drift(norms[at]) > Settings.noticed_fall for at, one in self.bounds.items()
        )

    def is_exact(self, norms: Values) -> bool:
        """Whether the next level has no error worth lowering."""
        return all(norms[index] <= Settings.negligible * self.goals[index].room for index in self.next_goals)

    def is_lowered_by(self, weights: Values) -> bool:
        """Whether a solve with these weights works on the next level."""
        return any(weights[index] for index in self.next_goals)

    def error(self, norms: Values) -> float:
        """The next level's, as one norm."""
        error = math.sqrt(sum([norms[index] ** 2 * self.goals[index].unit for index in self.next_goals]))
        # A user's own measure may be undefined at some postures.
        return math.inf if math.isnan(error) else error

    @property
    def resolution(self) -> float:
        """A difference in `error` that does not matter."""
        rooms = [self.goals[index].room * math.sqrt(self.goals[index].unit) for index in self.next_goals]
        return Settings.negligible * min([Settings.largest_room, *rooms])

    def weights(self, firmness: float, for_reached: float, for_next: float = 0.0, ordered: bool = False) -> Values:
        """Weights to begin with: ``firmness`` times each level's own, and at least ``for_reached`` if it is reached.

        Levels that do not touch at one solution can at another. ``ordered`` ranks every level above all later ones.
        """
        weights, ranked = [0.0] * len(self.goals), 0.0
        firmest = [*map(max, weights, *self.own_weights.values())] if self.bounds else weights
        for index, bound in reversed(self.bounds.items()):
            goal = self.goals[index]
            own = firmness * firmest[index] / goal.unit
            is_reached = bound.best <= goal.room
            ranked = max(ranked, own, for_reached * is_reached)
            weights[index] = goal.unit * (ranked if is_reached or ordered else own)
        for index in self.next_goals:
            weights[index] = for_next * self.goals[index].unit
        return weights

    def rises(self, norms: Values) -> dict[int, float]:
        return {index: bound.rise(norms[index]) for index, bound in self.bounds.items()}

    def drifts(self, norms: Values) -> dict[int, float]:
        return {index: bound.drift(norms[index]) for index, bound in self.bounds.items()}

    def raised(self, weights: Values, drifts: Mapping[int, float], pressure: float = 1.0) -> Values:
        """The weights that should bring each drift under one, even if the force on it grows by ``pressure``."""
        raised = weights
        for index in reversed(self.bounds):
            goal, power = self.goals[index], self._stiffening(index)
            needed = pressure * max(drifts[index], 0.0) ** power
            lacking = (weights[index] * min(needed * 2**power, Settings.largest_raise) - raised[index]) / goal.unit
            if needed > 1 and lacking > 0:
                raised = [now + lacking * own for now, own in zip(raised, self.own_weights[goal.level], strict=True)]
        return raised

    def _stiffening(self, index: int) -> float:
        """The power of its drift by which a goal's weight w has to grow.

        An error that can be zero shrinks as 1 / w, and more slowly if it lasts, since it then bunches up where it is
        pulled. One at a minimum above zero is flat, and shrinks as 1 / w².
        """
        if self.is_missed(index) and not self.anchor:
            return Settings.missed_stiffening
        return Settings.window_stiffening if self.goals[index].lasts else 1.0

    def at(self, norms: Values) -> "Priorities":
        """The same constraints after a new solution."""
        return Priorities(self.goals, self.counted, self.level, self._bounds_at(norms), self.own_weights)

    def anchored(self, anchor: Anchor) -> "Priorities":
        alone = {level: [goal.unit * (goal.level == level) for goal in self.goals] for level in self.own_weights}
        return Priorities(self.goals, self.counted, self.level, self.bounds, alone, anchor)

    def with_next(self, norms: Values, weights: Values) -> "Priorities":
        """These constraints and those on the next level, whose least error is ``norms``, found with ``weights``."""
        bounds, own = self._bounds_at(norms), [0.0] * len(self.goals)
        if not self.is_exact(norms):
            scale = max([weights[index] / self.goals[index].unit for index in self.next_goals])
            for index in bounds:
                own[index] = weights[index] / scale
        for index in self.next_goals:
            bounds[index], own[index] = _bound(self.goals[index], norms[index]), self.goals[index].unit
        return Priorities(self.goals, self.counted, self.level + 1, bounds, {**self.own_weights, self.level: own})

    def _bounds_at(self, norms: Values) -> dict[int, Bound]:
        return {index: Bound(one.best, norms[index], one.ceiling, one.floor) for index, one in self.bounds.items()}


def _bound(goal: Goal, norm: float) -> Bound:
    term, rise, floor = goal.term, Settings.rise * goal.room, 0.0
    if term is None:
        return Bound(norm, norm, norm + rise, floor)
    error = float(term.error_of(norm))
    if error <= term.tolerance:
        rise = min(rise, Settings.spare_tolerance * (term.tolerance - error))
    else:
        floor = float(term.length_of(error - Settings.fall * term.tolerance))
    return Bound(norm, norm, max(float(term.length_of(error + rise)), norm + 1e-12 + 4 * math.ulp(norm)), floor)
