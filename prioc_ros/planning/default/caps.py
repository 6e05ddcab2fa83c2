"""Second, much stiffer costs for the errors that multipliers alone hold badly.

A level of several errors, or of one at many instants, is solved for a sum of squares, which hardly changes when one of
them is traded for another. Each is promised by itself, so each gets a cap: a cost on whatever it has above its best.
A pin is a cost on moving the joints at all.
"""

from dataclasses import replace

from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.program import Cost, Samples

# Over a window the cost is a mean, in which the few instants above the cap count for little.
_CAP, _CAP_IN_WINDOW, _PIN = 300.0, 1e4, 1e6


def capped(samples: list[Samples], holds: Holds) -> list[Samples]:
    """The samples with the caps and the pins of these holds. If there are none, it is the same list."""
    caps = [[cap for cost in group.costs if (cap := _cap(cost, holds))] for group in samples]
    if not any(caps):
        return samples
    return [group._replace(costs=group.costs + own) for group, own in zip(samples, caps, strict=True)]


def _cap(cost: Cost, holds: Holds) -> Cost | None:
    index, term, goal = cost.goal, cost.term, holds.goals[cost.goal]
    if index in holds.pins:
        return Cost(index, holds.pins[index], _PIN, is_cap=True)
    if not ((goal.shares_level or goal.lasts) and index in holds.held and holds.is_missed(index)):
        return None
    cap = replace(term, room=term.room + float(term.error_of(holds.held[index].best)))
    return Cost(index, cap, _CAP_IN_WINDOW if goal.lasts else _CAP, is_cap=True)
