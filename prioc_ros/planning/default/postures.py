"""The hierarchy on a single posture, searched one level at a time from many starts."""

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from prioc_ros.arrays import Array, clipped, frozen
from prioc_ros.planning.default.descent import Candidate, Descent, Stop
from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.holds import Holds

STARTS = 48
_NUDGE = 0.02
_FIRMNESS, _FOR_REACHED = 10.0, 1e4
# The largest multiplier in the first stage, and its growth from one stage to the next.
SOFT = _GROWTH = 30.0
_SURVIVORS = (12, 10, 8, 5)
_PULL = 1e-4
_GLANCE = 1e-4
_NEAR, _PRECISE, _SPLIT = Stop(1e-7, 40), Stop(2e-7, 100), Stop(1e-11, 100)
_TIGHTENINGS = 12


def first_multipliers(holds: Holds, ordered: bool = False) -> Values:
    """The multipliers with which a posture's search for the next level begins."""
    return holds.guess(_FIRMNESS, _FOR_REACHED, 1.0, ordered)


def softened(holds: Holds, weights: Values, most: float) -> Values:
    return [min(weight, most * goal.unit) for weight, goal in zip(weights, holds.goals, strict=True)]


@functools.cache
def _shares(seed: int, joints: int) -> Array:
    return frozen(np.random.default_rng(seed).random((STARTS, joints)))


class PostureSearch:
    """``moves`` has the joints that each goal depends on. Unless ``wide``, the search stays near what it has."""

    def __init__(self, descent: Descent, moves: Sequence[Sequence[int]], wide: bool) -> None:
        self.descent, self._moves, self._wide = descent, moves, wide
        self._home: Values = descent.home.tolist()

    def at_home(self) -> list[Candidate]:
        return self.descent.converge([self._home], [[0.0] * len(self._moves)], Stop(0.0, 0))

    def next_level(self, holds: Holds, known: list[Candidate]) -> list[Candidate]:
        """Postures that keep ``holds``, the best for the next level first. ``known`` are those of the level before."""
        firm = first_multipliers(holds, ordered=True)
        last = Candidate(known[0].posture, known[0].lengths, firm)
        if holds.is_exact(last.lengths):
            return [last]
        near = last
        # Soft holds give way at once where a higher level is missed, so that step is only worth it as a start.
        if self._wide or not any(map(holds.is_missed, holds.held)):
            (near,) = self.descent.converge([last.posture], [softened(holds, firm, SOFT)], _NEAR)
            if holds.is_exact(near.lengths) and holds.are_kept(near.lengths):
                return [Candidate(near.posture, near.lengths, firm)]
        postures = self._explore(holds, known, near, firm) if self._wide else [self._nudged(holds, last)]
        tight = self._tighten(holds, postures, first_multipliers(holds))
        if not holds.are_kept(tight[0].lengths):
            # The lower level may have dragged the most promising posture out of the basin of a higher one.
            firmer = [weight * _GROWTH if index in holds.held else weight for index, weight in enumerate(firm)]
            tight += self._tighten(holds, [*postures, last.posture], firmer)
        return self._ranked(holds, self._unwound([last, *tight]))

    def shifted(self, holds: Holds, known: list[Candidate], offset: Array) -> list[Candidate]:
        """The best of ``known``, moved by ``offset`` and back onto the holds. If they are lost, ``known`` itself."""
        (moved,) = self.descent.converge([(known[0].posture + offset).tolist()], [holds.guess(1.0, 1.0)], _PRECISE)
        return [moved._replace(weights=known[0].weights)] if holds.are_kept(moved.lengths) else known

    def _explore(self, holds: Holds, known: list[Candidate], near: Candidate, weights: Values) -> list[Values]:
        """Descend with soft holds and then with ever firmer ones, dropping the worse postures on the way.

        Soft holds let a posture travel far in few steps, but also into basins where a higher level cannot be kept. So
        half of the starts join only at the second stage, and the best known posture joins at every one.
        """
        starts, best = self._starts(holds, known), [known[0].posture]
        joining = [([near.posture], starts[STARTS // 2 :]), (best, starts[: STARTS // 2]), (best,)]
        # A few steps tell the promising starts from the rest, and the survivors go on. More joints need more.
        glance = Stop(_GLANCE, min(max(8, 2 * len(self._home) - 14), 25))
        largest, postures = math.log(max(*weights, 2.0)), starts[:0]
        for stage in range(max(2, round(largest / math.log(_GROWTH)))):
            power = min(1.0, math.log(SOFT * _GROWTH**stage) / largest)
            staged = np.array([weight**power if weight > 1 else weight for weight in weights])
            postures = np.concatenate([postures, *joining[min(stage, 2)]])
            postures, lengths = self.descent.run(postures, staged, _PULL if stage < 2 else 0.0, glance)
            postures = self.descent.best_distinct(postures, lengths, staged, _SURVIVORS[min(stage, 3)])
        return postures.tolist()

    def _nudged(self, holds: Holds, known: Candidate) -> Values:
        """Even a local search has to leave a singular posture, where the gradient is zero."""
        posture = known.posture.copy()
        for joint in self._joints_of(holds.next_level):
            posture[joint] += _NUDGE * math.cos(joint**2 + 1.0)
        return posture

    def _starts(self, holds: Holds, known: list[Candidate]) -> Array:
        """Random in the joints that matter so far. The seed is the level, so that no lower level has a say."""
        descent, higher = self.descent, self._joints_of(holds.held)
        lower, upper = clipped(np.add.outer([-1.5 * np.pi, 1.5 * np.pi], descent.home), descent.lower, descent.upper)
        drawn = lower + (upper - lower) * _shares(holds.count, len(lower))
        # Some starts keep the higher levels' joints where a known posture has them.
        reused = np.array([known[row % len(known)].posture for row in range(STARTS // 6)])
        drawn[: len(reused), higher] = reused[:, higher]
        for joint in set(range(len(lower))).difference(higher, self._joints_of(holds.next_level)):
            drawn[:, joint] = self._home[joint]
        return drawn

    def _joints_of(self, goals: Iterable[int]) -> list[int]:
        return list({joint for goal in goals for joint in self._moves[goal]})

    def _tighten(self, holds: Holds, postures: list[Values], weights: Values) -> list[Candidate]:
        """Converge, and raise the multipliers of each posture until it keeps the holds or is out of the running."""
        # A sum of squares is flat in how its errors are split, and each of them is going to be held.
        is_split = any(holds.goals[index].shares_level for index in (*holds.held, *holds.next_level))
        stop, resolution, to_beat = _SPLIT if is_split else _PRECISE, holds.resolution, math.inf
        found = self.descent.converge(postures, [weights] * len(postures), stop)
        live = dict.fromkeys(range(len(found)), math.inf)
        for _ in range(_TIGHTENINGS - 1):
            straying = []
            for row, before in live.items():
                strays, cost = holds.strays(found[row].lengths), holds.cost(found[row].lengths)
                if (worst := max(strays.values(), default=0.0)) <= 1:
                    to_beat = min(to_beat, cost)
                elif worst < max(0.8 * before, 5):
                    straying.append((row, strays, worst, cost))
            # Firmer holds only raise the cost, so a posture that is already behind cannot win.
            live = {row: worst for row, _, worst, cost in straying if cost <= to_beat + resolution}
            if not live:
                break
            firmer = [holds.tighten(found[row].weights, strays) for row, strays, _, _ in straying if row in live]
            for row, one in zip(
                live, self.descent.converge([found[row].posture for row in live], firmer, stop), strict=True
            ):
                found[row] = one
        return found

    def _unwound(self, found: list[Candidate]) -> list[Candidate]:
        """With whole turns taken off the joints that have the range for it."""
        descent = self.descent
        far = [one for one in found if math.dist(one.posture, self._home) > math.pi]
        if not far or (descent.upper - descent.lower).max() < 2 * math.pi:
            return found
        postures = np.array([one.posture for one in far])
        turns = np.rint((postures - descent.home) / (2 * np.pi)) * ~descent.robot.tree.prismatic
        nearer = postures - 2 * np.pi * turns
        nearer = np.where((nearer >= descent.lower) & (nearer <= descent.upper), nearer, postures)
        if not len(rows := np.flatnonzero((nearer != postures).any(axis=1))):
            return found
        lengths, weights = descent.lengths(nearer[rows]), [far[row].weights for row in rows]
        return [*found, *map(Candidate, nearer[rows].tolist(), lengths.tolist(), weights)]

    def _ranked(self, holds: Holds, found: list[Candidate]) -> list[Candidate]:
        """The first and all that keep the holds, from the least cost up. Among the best, the nearest comes first."""
        kept = [(holds.cost(one.lengths), one) for one in found if one is found[0] or holds.are_kept(one.lengths)]
        equal = min([cost for cost, _ in kept]) + holds.resolution
        kept.sort(key=lambda pair: (max(pair[0], equal), math.dist(pair[1].posture, self._home)))
        return [one for _, one in kept]
