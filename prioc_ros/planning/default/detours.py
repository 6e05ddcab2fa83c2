"""A seed that goes round the obstacles."""

from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints.constraint import Shot
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.seeds import Route, along

_DETOUR_SHARE, _ROUTE_POINTS = 0.2, 40


def detour(paths: PathFinder, shot: Shot, attempt: int) -> tuple[Array, float]:
    """A seed through the same postures when tasks count, on free paths in between. A free one is returned as it is.

    With it comes its haste: the share of the time that its paths need at full speed.
    """
    clearance, (mesh, points, goals), breaks = paths.clearance, shot, shot.mesh.breaks
    samples = clearance.sample_times(shot)
    blocked = samples[clearance.are_blocked(mesh.postures(points, samples))]
    if not len(blocked):
        return points, 0.0
    # At first a moving target keeps its postures, but for those about the blocked stretch: a detour takes time.
    share = (
        _DETOUR_SHARE
        if attempt == 0 and any(goal.term and goal.term.target_times is not None for goal in goals)
        else 1.0
    )
    far = breaks[np.abs(breaks[:, None] - blocked).min(axis=1) > share * mesh.duration]
    fixed = [far[(far > goal.first) & (far < goal.last)] for goal in goals]
    keys = np.unique(np.concatenate([breaks[[0, -1]], *fixed, *([goal.first, goal.last] for goal in goals)]))
    postures = mesh.postures(points, keys)
    # A posture that is not free itself is left for the solver to come as near to as it can.
    usable = np.append(True, clearance.are_passable(postures[1:]))
    times, route, hastes = [keys[:1]], [clearance.problem.start_state.position[None]], [0.0]
    for (begin, end), goal in zip(pairwise(keys[usable]), postures[usable][1:], strict=True):
        corners = paths.find(route[-1][-1], goal, attempt)
        places = np.append(0.0, np.cumsum(paths.times(corners) + 1e-9))
        shares = np.linspace(0.0, 1.0, _ROUTE_POINTS + 1)[1:] if len(corners) > 2 else np.ones(1)
        hastes.append(places[-1] / (end - begin) if len(corners) > 2 else 0.0)
        times.append(begin + shares * (end - begin))
        route.append(Route(places, corners).at(_eased(shares, hastes[-1]) * places[-1]))
    return along(Route(np.concatenate(times), np.vstack(route)), mesh, clearance.problem), max(hastes)


def _eased(shares: Array, haste: float) -> Array:
    """From rest to rest, with ramps as long as there is time for. Full speed needs the share ``haste`` of it."""
    ramp = float(np.clip(1 - haste, 0.1, 0.4))
    early, late = np.minimum(shares, ramp), np.maximum(shares - 1 + ramp, 0.0)
    return (shares - early + (early**2 - late**2) / (2 * ramp)) / (1 - ramp)
