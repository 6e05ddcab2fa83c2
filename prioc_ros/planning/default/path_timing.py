"""When a seed is where on its path."""

import numpy as np

from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.paths import Path
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.settings import Settings


def eased(path: Path, begin: float, end: float) -> Route:
    """From rest to rest, with ramps as long as there is time for. The route leaves out its beginning."""
    shares = np.arange(1, Settings.detour_points + 1) / Settings.detour_points
    shortest, longest = Settings.detour_ramps
    ramp = min(max(1 - path.arrivals[-1] / (end - begin), shortest), longest)
    early, late = np.minimum(shares, ramp), np.maximum(shares - 1 + ramp, 0.0)
    progress = (shares - early + (early**2 - late**2) / (2 * ramp)) / (1 - ramp)
    return Route(begin + shares * (end - begin), Route(path.arrivals, path.corners).at(progress * path.arrivals[-1]))


def past_moving_obstacles(clearance: Clearance, path: Path, begin: float, end: float) -> Route | None:
    """The most even progress along the path that no obstacle meets, or None if there is none.

    This is dynamic programming on a grid of places and times, after Kant and Zucker's path-velocity decomposition.
    """
    count, length = Settings.timing_grid, path.arrivals[-1]
    times = np.linspace(begin, end, count + 1)
    places = Route(path.arrivals, path.corners).at(np.linspace(0.0, length, count + 1))
    passable = clearance.are_passable(np.tile(places, (count + 1, 1)), times.repeat(count + 1)).reshape(count + 1, -1)
    # A move from one time to the next passes its places at either time, so it needs them free at both.
    walls = np.cumsum(~(passable[:-1] & passable[1:]), axis=1)
    moves = np.subtract.outer(*[np.arange(count + 1)] * 2)
    costs = np.where((moves >= 0) & (moves <= np.ceil((end - begin) / length)), moves**2.0, np.inf)
    least, origins = np.append(0.0, np.full(count, np.inf)), []
    for wall in walls:
        totals = np.where(wall[:, None] == np.append(0, wall[:-1]), least + costs, np.inf)
        least = totals.min(axis=1)
        origins.append(totals.argmin(axis=1))
    if np.isinf(least[-1]):
        return None
    visited = [count]
    for origin in origins[:0:-1]:
        visited.append(origin[visited[-1]])
    return Route(times[1:], places[visited[::-1]])
