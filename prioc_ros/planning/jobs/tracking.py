"""The joints' ways along a path with a speed, by a beam search over its samples."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, clipped
from prioc_ros.planning.budget import spend
from prioc_ros.planning.jobs.settings import Effort, JobSettings
from prioc_ros.planning.jobs.stage import PASSING, Stage, Wish, has_moving_target
from prioc_ros.planning.jobs.stations import Misses, StationSearch
from prioc_ros.tasks import PathTask


class Tracks(NamedTuple):
    """``postures`` (tracks, times, joints) at the ``times`` of the path. Each began at its row of ``origins``."""

    times: Array
    postures: Array
    origins: Indices
    costs: Array
    """The integral of the squared joint speeds, in units of their limits, and of the nearness to a singularity."""

    def some(self, rows: Indices) -> "Tracks":
        return Tracks(self.times, self.postures[rows], self.origins[rows], self.costs[rows])


def tracked(stage: Stage, path: PathTask, wishes: Sequence[Wish], starts: Array, effort: Effort) -> Tracks | None:
    """Those that meet the ``wishes`` all the way, clear of the obstacles and within the joints' speeds.

    A joint that the wishes leave free veers at random, and the beam keeps postures that are far apart. So one of them
    is on the right side of an obstacle or a joint limit before it comes.
    """
    times, random, limits = _sample_times(path), np.random.default_rng(effort), stage.problem.joint_limits
    layers, parents, costs = [starts], [], np.zeros(len(starts))
    rates = np.zeros_like(starts)
    for time, step in zip(times[1:].tolist(), np.diff(times).tolist(), strict=True):
        before = layers[-1]
        veer = JobSettings.veer * step * stage.speeds * random.uniform(-1.0, 1.0, before.shape)
        seeds = np.vstack([before, before + step * rates + veer, before + step * rates - veer])
        search = _search_at(stage, wishes, time, before[0])
        postures, rows = search.near(seeds := clipped(seeds, limits.lower, limits.upper))
        if effort > Effort.QUICK and stage.clearance and len(lost := np.setdiff1d(np.arange(len(before)), rows)):
            pushed, own = search.moved_out(before[lost])
            postures, rows = np.vstack([postures, pushed]), np.append(rows, lost[own])
        rows %= len(before)
        rates = (postures - before[rows]) / step
        costs = costs[rows] + step * (
            ((rates / stage.speeds) ** 2).sum(axis=1) + _near_singularity(stage, path, postures)
        )
        kept = np.flatnonzero((np.abs(rates) <= limits.velocity).all(axis=1))
        if not len(kept):
            return None
        kept = kept[_spread(postures[kept], costs[kept], JobSettings.beams[effort])]
        layers.append(postures[kept])
        parents.append(rows[kept])
        rates, costs = rates[kept], costs[kept]
        spend()
    rows, backwards = np.arange(len(costs)), [layers[-1]]
    for layer, own in zip(layers[-2::-1], parents[::-1], strict=True):
        backwards.append(layer[rows := own[rows]])
    return Tracks(times, np.stack(backwards[::-1], axis=1), rows, costs)


def followed(stage: Stage, path: PathTask, wishes: Sequence[Wish], starts: Array) -> tuple[Tracks, Misses]:
    """The one track that stays nearest to a path that none can follow, with its largest errors."""
    times, layers, searches, penalties = _sample_times(path), [starts], [], np.zeros(len(starts))
    for time in times[1:].tolist():
        searches.append(_search_at(stage, wishes, time, layers[-1][0]))
        postures, own = searches[-1].nearest(layers[-1])
        layers.append(postures)
        penalties += own
        spend()
    best = np.flatnonzero(penalties <= JobSettings.alike_penalty * penalties.min())[:1]
    track = np.stack(layers, axis=1)[best]
    misses = reduce(Misses.joined, map(StationSearch.misses, searches, track[0, 1:]))
    return Tracks(times, track, best, np.zeros(1)), misses


def _near_singularity(stage: Stage, path: PathTask, postures: Array) -> Array:
    """A cost that grows as the least singular value of the tool's Jacobian falls. At zero, a wrist would flip."""
    robot = stage.problem.robot
    if not (path.path[0].is_pose and len(postures) and (frame := robot.frame(path.frame)).moved_by.any()):
        return np.zeros(len(postures))
    kinematics = robot.kinematics(postures)
    spins, drifts = np.split(kinematics.twists[:, frame.moved_by], 2, axis=2)
    speeds = drifts + np.cross(spins, kinematics.placement(frame)[:, None, :3, 3])
    least = np.linalg.svd(np.concatenate([spins, speeds], axis=2), compute_uv=False)[:, -1]
    return np.asarray((JobSettings.singular / (least + 1e-6)) ** 2)


def _search_at(stage: Stage, wishes: Sequence[Wish], time: float, home: Array) -> StationSearch:
    now = [stage.frozen(wish, time) if has_moving_target(wish.goal) else wish for wish in wishes]
    return StationSearch(stage, now, PASSING, home)


def _sample_times(path: PathTask) -> Array:
    """Evenly spaced in how far the target moves or turns, however many waypoints it has."""
    marks, _, rotations = path.timed_line()
    needed = np.diff(path.line.marks) / JobSettings.sample_length
    if rotations is not None:
        chords = np.linalg.norm(np.diff(rotations, axis=0), axis=(1, 2)) / np.sqrt(2)
        needed = np.maximum(needed, chords / JobSettings.sample_turn)
    progress = np.append(0.0, needed.cumsum())
    return np.interp(np.linspace(0.0, progress[-1], int(np.ceil(progress[-1])) + 2), progress, marks)


def _spread(postures: Array, costs: Array, count: int) -> Indices:
    """The cheapest in each cell of the finest grid that leaves at most so many."""
    order, size = np.argsort(costs, kind="stable"), JobSettings.alike
    while True:
        cells = np.rint((postures[order] - postures[order[0]]) / size).astype(int)
        firsts = list(dict(zip(map(bytes, cells[::-1]), order[::-1].tolist(), strict=True)).values())
        if len(firsts) <= count:
            return np.array(firsts)
        size *= 1.4
