"""Finding the multipliers of one solve: firm enough for the holds and, if asked, for the next level's least error."""

import math
from typing import NamedTuple

from prioc_ros.planning.default.goals import Values
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.program import Point

PUSH_GROWTH = 30.0
_GREATEST_MULTIPLIER = 1e16
# A push that gains less than this share of the tolerance is the last.
_WORTH_PUSHING, _UNSETTLED = 0.2, 3.0
_FAINT, _STALLS = 5.0, 2
_ITERATIONS, _PUSHES = 60, 12


class Settled(NamedTuple):
    point: Point
    weights: Values
    converged: bool
    is_kept: bool
    """Whether it keeps the holds, and the limits where they are sampled."""


def settle(interior: InteriorPoint, holds: Holds, weights: Values, mind_falls: bool = True) -> Settled:
    """Minimize, and raise the multipliers for as long as that brings strayed levels back."""
    kept, before, stalls = None, math.inf, 0
    while True:
        converged = interior.minimize(weights, _precision(holds, weights, interior.point), _ITERATIONS)
        point, is_feasible = interior.point, interior.is_feasible
        latest = Settled(point, weights, converged, is_feasible and holds.are_kept(point.lengths))
        kept = latest if latest.is_kept else kept
        strays = holds.strays(point.lengths) if mind_falls else holds.rises(point.lengths)
        # Firmer holds make a slow solve slower. Where no level is being lowered, the cascade has other ways.
        hopeful, worst = is_feasible and (converged or holds.lowers(weights)), max(strays.values(), default=0.0)
        # A hold that is only just broken may be too faint for the solve to have noticed.
        stalls = 0 if worst < 0.9 * before else stalls + (1 if worst < _FAINT else _STALLS)
        if not (hopeful and worst > 1 and stalls < _STALLS and max(weights) < _GREATEST_MULTIPLIER):
            return kept or latest
        weights, before = holds.tighten(weights, strays), worst


def push(interior: InteriorPoint, holds: Holds, weights: Values) -> tuple[Settled, bool]:
    """Raise the next level's multipliers until that gains it nothing. Says if it got so far without losing a hold."""
    own, before, kept = holds.next_level, None, settle(interior, holds, weights)
    if not kept.is_kept:
        return kept, True
    for _ in range(_PUSHES):
        lengths = kept.point.lengths
        gains = [(before[at] - lengths[at]) / holds.goals[at].room for at in own] if before else [math.inf]
        # The largest error of a window may rise as its mean falls. Held too early, it would be out of reach later.
        if (max(gains) <= _WORTH_PUSHING and min(gains) > -_UNSETTLED) or holds.is_exact(lengths):
            return kept, True
        # A level that stays missed presses harder on the holds; one on its way to zero does not.
        shrinking = holds.cost(lengths) / holds.cost(before) if before else 1.0
        held = holds.tighten(kept.weights, holds.rises(lengths), max(1.0, PUSH_GROWTH * shrinking))
        latest = settle(interior, holds, [one * PUSH_GROWTH if at in own else one for at, one in enumerate(held)])
        if not latest.is_kept:
            break
        before, kept = lengths, latest
    return kept, False


def _precision(holds: Holds, weights: Values, point: Point) -> float:
    """A fall in the merit that means nothing to the error that is being lowered."""
    if not holds.lowers(weights):
        return 0.0
    merit = sum(2 * weights[index] * point.costs[index] for index in holds.next_level)
    return 0.2 * holds.resolution * math.sqrt(merit * max(weights[index] for index in holds.next_level))
