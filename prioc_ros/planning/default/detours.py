"""A seed that goes round the obstacles, or waits for those that move."""

from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints.constraint import Draft
from prioc_ros.planning.default.path_timing import eased, past_moving_obstacles
from prioc_ros.planning.default.paths import PathFinder, Way
from prioc_ros.planning.default.seeds import Route, along
from prioc_ros.planning.default.settings import Settings


def detour(paths: PathFinder, draft: Draft, attempt: int) -> tuple[Array, float]:
    """A seed through the same postures when tasks count, on free paths in between. A free one is returned as it is.

    With it comes its haste: the share of the time that its paths need at full speed.
    """
    (mesh, points, goals, _), breaks, clearance = draft, draft.mesh.breaks, paths.clearance
    samples = clearance.sample_times(draft)
    blocked = samples[clearance.are_blocked(mesh.postures(points, samples), samples)]
    if not len(blocked):
        return points, 0.0
    # At first a moving target keeps its postures, but for those about the blocked stretch: a detour takes time.
    has_path = any(goal.term and goal.term.target_times is not None for goal in goals)
    keys = {0.0, mesh.duration, *(time for goal in goals for time in (goal.first, goal.last))}
    keys.update(time for one in clearance.problem.footholds for time in one.window(mesh.duration) if time > 0)
    if attempt == 0 and has_path:
        far = breaks[np.abs(breaks[:, None] - blocked).min(axis=1) > Settings.detour_share * mesh.duration]
        keys.update(time for goal in goals for time in far.tolist() if goal.first < time < goal.last)
    instants = np.array(sorted(keys))
    postures = mesh.postures(points, instants)
    # A posture that is not free itself is left for the solver to come as near to as it can.
    usable = np.append(True, clearance.are_passable(postures[1:], instants[1:]))
    times, route, haste = [instants[:1]], [clearance.problem.start_state.position[None]], 0.0
    for (begin, end), posture in zip(pairwise(instants[usable].tolist()), postures[usable][1:], strict=True):
        way = Way([goal for goal in goals if goal.first <= begin and end <= goal.last], None, attempt)
        leg, own = _leg(paths, Route(np.array([begin, end]), np.array([route[-1][-1], posture])), way, blocked)
        times.append(leg.times)
        route.append(leg.postures)
        haste = max(haste, own)
    return along(Route(np.concatenate(times), np.vstack(route)), mesh, clearance.problem), haste


def _leg(paths: PathFinder, ends: Route, way: Way, blocked: Array) -> tuple[Route, float]:
    """From after the first of two postures to the second, and its haste."""
    (begin, end), (start, goal) = ends.times.tolist(), ends.postures
    path, clearance = paths.find(start, goal[None], way), paths.clearance
    if clearance.moves.any():
        # Waiting comes first. If that will not do, go round an obstacle where it was met, or where it is at either end.
        met = float(np.clip(np.median(blocked), begin, end))
        for frozen in (None, met, end, begin)[way.random_seed :]:
            if frozen is not None and not clearance.are_passable(ends.postures, frozen).all():
                continue
            tried = (
                path
                if frozen is None
                else paths.find(start, goal[None], way._replace(frozen=frozen), Settings.later_path_rounds)
            )
            if tried.goal is not None and (timed := past_moving_obstacles(clearance, tried, begin, end)):
                return timed, tried.arrivals[-1] / (end - begin)
    if len(path.corners) < 3:
        return Route(ends.times[1:], path.corners[-1:]), 0.0
    return eased(path, begin, end), path.arrivals[-1] / (end - begin)
