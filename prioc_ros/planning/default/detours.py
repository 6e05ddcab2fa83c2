"""A seed that goes round the obstacles."""

from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints.constraint import Draft
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.seeds import Route, along
from prioc_ros.planning.default.settings import Settings


def detour(paths: PathFinder, draft: Draft, attempt: int) -> tuple[Array, float]:
    """A seed through the same postures when tasks count, on free paths in between. A free one is returned as it is.

    With it comes its haste: the share of the time that its paths need at full speed.
    """
    clearance, (mesh, points, goals), breaks = paths.clearance, draft, draft.mesh.breaks
    samples = clearance.sample_times(draft)
    blocked = samples[clearance.are_blocked(mesh.postures(points, samples))]
    if not len(blocked):
        return points, 0.0
    # At first a moving target keeps its postures, but for those about the blocked stretch: a detour takes time.
    has_path = any(goal.term and goal.term.target_times is not None for goal in goals)
    share = Settings.detour_share if attempt == 0 and has_path else 1.0
    far = breaks[np.abs(breaks[:, None] - blocked).min(axis=1) > share * mesh.duration]
    fixed = [far[(far > goal.first) & (far < goal.last)] for goal in goals]
    keys = np.unique(np.concatenate([breaks[[0, -1]], *fixed, *([goal.first, goal.last] for goal in goals)]))
    postures = mesh.postures(points, keys)
    # A posture that is not free itself is left for the solver to come as near to as it can.
    usable = np.append(True, clearance.are_passable(postures[1:]))
    times, route, hastes = [keys[:1]], [clearance.problem.start_state.position[None]], [0.0]
    for (begin, end), goal in zip(pairwise(keys[usable]), postures[usable][1:], strict=True):
        corners = paths.find(route[-1][-1], goal, attempt)
        places = paths.arrivals(corners)
        shares = np.linspace(0.0, 1.0, Settings.detour_points + 1)[1:] if len(corners) > 2 else np.ones(1)
        hastes.append(places[-1] / (end - begin) if len(corners) > 2 else 0.0)
        times.append(begin + shares * (end - begin))
        route.append(Route(places, corners).at(_eased(shares, hastes[-1]) * places[-1]))
    return along(Route(np.concatenate(times), np.vstack(route)), mesh, clearance.problem), max(hastes)


def _eased(shares: Array, haste: float) -> Array:
    """From rest to rest, with ramps as long as there is time for. Full speed needs the share ``haste`` of it."""
    ramp = float(np.clip(1 - haste, *Settings.detour_ramps))
    early, late = np.minimum(shares, ramp), np.maximum(shares - 1 + ramp, 0.0)
    return (shares - early + (early**2 - late**2) / (2 * ramp)) / (1 - ramp)
