"""A carried object may come to rest against what it touches. On its way it keeps a little distance, if it can."""

from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.jobs.leg_brief import LegBrief
from prioc_ros.planning.jobs.schedule import route_through
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.planning.jobs.stage import RESTING


def lifted(brief: LegBrief) -> Search:
    """The brief's search with that distance, but for the pairs that tasks hold together, as in a hole or a wipe."""
    search, clearances = brief.search, brief.leg.clearances
    if search.clearance is None or clearances is None:
        return search
    scene = clearances.scene
    (carried, others), stands = scene.pairs.T, np.array([solid.frame.joint < 0 for solid in scene.solids])
    pairs = ((scene.clearances < 0) & (carried >= scene.link_count) & stands[others])[scene.world.owners]
    if not pairs.any():
        return search
    times, postures = _decided_by_tasks(brief, brief.times(1.0))
    gaps = scene.world.near(postures, np.where(pairs, JobSettings.lift, -np.inf))
    aims = search.clearance.lifted(pairs, JobSettings.lift).aims_at(times[gaps.rows])[
        np.arange(len(gaps.rows)), gaps.pairs
    ]
    pairs[gaps.pairs[gaps.distances < aims - Settings.motion_tolerance]] = False
    return search.with_clearance(search.clearance.lifted(pairs, JobSettings.lift)) if pairs.any() else search


def _decided_by_tasks(brief: LegBrief, times: Array) -> Route:
    """The stations, and the ways on which a task says where a frame is. Their times are shares of the leg's."""
    job, edges = brief.leg.job, np.append(0.0, times / times[-1] * RESTING)
    placing = [
        task
        for place, (task, terms) in enumerate(zip(brief.tasks, job.terms, strict=True))
        if place not in brief.rigid and task.named_frames and not all(term.angular for term in terms)
    ]
    route = route_through(brief.stations, edges[1:])
    is_decided = np.isin(route.times, edges[1:])
    for (event, *_), (begin, end) in zip(brief.stations, pairwise(edges), strict=True):
        if any(job.timeline.counts_at(task, event - 1) and job.timeline.counts_at(task, event) for task in placing):
            is_decided |= (begin < route.times) & (route.times < end)
    return Route(route.times[is_decided], route.postures[is_decided])
