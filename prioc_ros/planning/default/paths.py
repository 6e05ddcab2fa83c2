"""A free joint path round what blocks the straight way: RRT-Connect (Kuffner and LaValle), seeded, then shortened."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.planning.budget import OutOfTimeError, spend
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.reach import top_speeds
from prioc_ros.planning.default.settings import Settings


class Path(NamedTuple):
    corners: Array
    goal: int | None
    """Which goal it ends at. None if it reaches none, and ends as near to the first as was found."""
    is_short: bool = False


class _Tree:
    def __init__(self, roots: Array) -> None:
        self.nodes, self.parents = roots, [-1] * len(roots)

    def nearest(self, targets: Array, scales: Array) -> Indices:
        return (((targets[:, None] - self.nodes) * scales) ** 2).sum(axis=2).argmin(axis=1)

    def grow(self, nodes: Array, parents: Indices) -> None:
        self.nodes, self.parents = np.vstack([self.nodes, nodes]), self.parents + parents.tolist()

    def to_root(self, node: int) -> list[int]:
        chain = [node]
        while self.parents[chain[-1]] >= 0:
            chain.append(self.parents[chain[-1]])
        return chain


class PathFinder:
    """Lengths are times: a straight piece takes as long as its slowest joint needs."""

    def __init__(self, clearance: Clearance) -> None:
        self.clearance, self._limits = clearance, clearance.problem.joint_limits
        self._speeds = top_speeds(self._limits)
        self._known: dict[tuple[bytes, bytes, int], Path] = {}

    def times(self, corners: Array) -> Array:
        """How long each piece takes. The other joints count a little too, so that none wanders."""
        spans = np.abs(np.diff(corners, axis=0)) / self._speeds
        return np.asarray(spans.max(axis=1) + Settings.other_joints * np.linalg.norm(spans, axis=1))

    def arrivals(self, corners: Array) -> Array:
        """The time at each corner. They rise even where two corners are one."""
        return np.append(0.0, np.cumsum(self.times(corners) + 1e-9))

    def are_open(self, origins: Array, ends: Array) -> Mask:
        return self._free_shares(origins, ends) == 1

    def nearest(self, start: Array, goals: Array) -> int | None:
        """Which of the ``goals``, which come best first, has a short free path. None if no path was found."""
        path = self._search(start, goals, np.random.default_rng(0))
        if path.goal is not None:
            self._known[start.tobytes(), goals[path.goal].tobytes(), 0] = path
        return path.goal

    def find(self, start: Array, goal: Array, attempt: int = 0) -> Array:
        """The corners of a short path to the goal, or to as near as was found. Each ``attempt`` has its own seed."""
        key, random = (start.tobytes(), goal.tobytes(), attempt), np.random.default_rng(attempt)
        path = self._known.get(key) or self._search(start, goal[None], random)
        self._known[key] = Path(
            path.corners if path.is_short else self._shortened(path.corners, random), path.goal, True
        )
        return self._known[key].corners

    def _search(self, start: Array, goals: Array, random: np.random.Generator) -> Path:
        straight = self.are_open(np.broadcast_to(start, goals.shape), goals)
        found = [Path(np.array([start, goals[goal]]), goal, True) for goal in np.flatnonzero(straight).tolist()]
        lengths = np.array([self.times(np.array([start, goal]))[0] for goal in goals])
        nearer = np.flatnonzero(lengths < Settings.worthwhile_path * lengths[straight].min(initial=np.inf))
        if len(nearer):
            rounds = Settings.rival_path_rounds if found else Settings.path_rounds
            corners, goal, _ = self._connect(start, goals[nearer], random, rounds)
            if not found:
                return Path(corners, None if goal is None else int(nearer[goal]))
            if goal is not None:
                found.append(Path(self._shortened(corners, random), int(nearer[goal]), True))
        return min(found, key=lambda path: self.times(path.corners).sum())

    def _connect(self, start: Array, goals: Array, random: np.random.Generator, rounds: int) -> Path:
        ahead, behind = _Tree(start[None]), _Tree(goals)
        scales = np.sqrt(self.clearance.strides / self.clearance.strides.max() + Settings.least_joint_scale)
        for turn in _while_there_is_time(rounds):
            one, other = (behind, ahead) if turn % 2 == 0 else (ahead, behind)
            targets = self._samples(start, goals, one, random, turn / Settings.path_rounds)
            before = len(one.nodes)
            self._extend(one, targets, scales, Settings.longest_edge)
            if len(one.nodes) == before:
                continue
            parents, arrived = self._extend(other, one.nodes[before:], scales, np.inf)
            paths = []
            for index in np.flatnonzero(arrived).tolist():
                ends = (before + index, parents[index]) if one is ahead else (parents[index], before + index)
                there, back = ahead.to_root(ends[0])[::-1], behind.to_root(ends[1])
                paths.append(Path(np.vstack([ahead.nodes[there], behind.nodes[back]]), back[-1]))
            if paths:
                return min(paths, key=lambda path: self.times(path.corners).sum())
        places = self.clearance.problem.robot.kinematics(np.vstack([goals[:1], ahead.nodes])).bodies[..., :3, 3]
        nearest = int(((places[:, 1:] - places[:, :1]) ** 2).sum(axis=(0, 2)).argmin())
        return Path(np.vstack([start, ahead.nodes[ahead.to_root(nearest)[::-1]]]), None)

    def _samples(self, start: Array, goals: Array, tree: _Tree, random: np.random.Generator, progress: float) -> Array:
        """Half about the straight way, ever wider, and half about the tree, which finds the way out of a recess."""
        count, half = Settings.path_batch, Settings.path_batch // 2
        centers = start + random.uniform(size=(count, 1)) * (random.choice(goals, count) - start)
        centers[half:] = random.choice(tree.nodes, half)
        widths = np.repeat([Settings.way_spread + Settings.way_widening * progress, Settings.tree_spread], half)
        spreads = widths[:, None] * random.uniform(*Settings.spread_factors, (count, 1))
        units = np.minimum((self._limits.upper - self._limits.lower) / 3, 1.0)
        targets = centers + spreads * units * random.normal(size=centers.shape)
        return np.clip(targets, self._limits.lower, self._limits.upper)

    def _extend(self, tree: _Tree, targets: Array, scales: Array, longest: float) -> tuple[list[int], Mask]:
        """Grow towards each target as far as is free. Gives the nodes that it grew from, and which ones arrived."""
        parents = tree.nearest(targets, scales)
        origins = tree.nodes[parents]
        moves = targets - origins
        moves /= np.maximum(np.abs(moves).max(axis=1, keepdims=True) / longest, 1.0)
        shares = self._free_shares(origins, origins + moves)
        ends = origins + np.where(shares < 1, Settings.blocked_edge * shares, 1.0)[:, None] * moves
        tree.grow(ends[shares > 0], parents[shares > 0])
        return parents.tolist(), shares == 1

    def _free_shares(self, origins: Array, ends: Array) -> Array:
        """How much of each straight way is free."""
        counts = np.maximum(np.ceil(np.linalg.norm((ends - origins) * self.clearance.strides, axis=1)), 2).astype(int)
        free, live, chunk = np.zeros_like(counts), np.arange(len(counts)), Settings.path_batch
        while len(live):
            steps = free[live, None] + np.arange(1, chunk + 1)
            inside = steps <= counts[live, None]
            ways = live[np.nonzero(inside)[0]]
            postures = origins[ways] + (steps[inside] / counts[ways])[:, None] * (ends - origins)[ways]
            inside[inside.copy()] = self.clearance.are_passable(postures)
            free[live] += inside.cumprod(axis=1).sum(axis=1)
            live, chunk = live[inside.all(axis=1) & (free[live] < counts[live])], 2 * chunk
        return np.asarray(free / counts)

    def _shortened(self, corners: Array, random: np.random.Generator) -> Array:
        """Cut corners between random places, in all joints or only in some."""
        for _ in _while_there_is_time(Settings.path_shortenings):
            corners = self._without_needless_corners(corners)
            if len(corners) < 3:
                break
            options = [self._shortcut(corners, random) for _ in range(Settings.shortcuts)]
            options.sort(key=lambda option: self.times(option[0]).sum())
            origins, ends = (np.vstack([new[part] for _, new in options]) for part in (slice(-1), slice(1, None)))
            opens = np.split(self.are_open(origins, ends), np.cumsum([len(new) - 1 for _, new in options]))
            corners = next((whole for (whole, _), edges in zip(options, opens, strict=False) if edges.all()), corners)
        return corners

    def _shortcut(self, corners: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The path with one stretch straightened, and that stretch."""
        along = self.arrivals(corners)
        first, last = np.sort(random.uniform(*Settings.shortcut_ends, 2).clip(0, 1)) * along[-1]
        places = np.concatenate([[first], along[(along > first) & (along < last)], [last]])
        old = np.column_stack([np.interp(places, along, column) for column in corners.T])
        line = old[0] + ((places - first) / (last - first + 1e-12))[:, None] * (old[-1] - old[0])
        new = np.where(random.uniform(size=corners.shape[1]) < random.uniform(*Settings.shortcut_joints), line, old)
        new[[0, -1]] = old[[0, -1]]
        return np.vstack([corners[along < first], new, corners[along > last]]), new

    def _without_needless_corners(self, corners: Array) -> Array:
        for parity in (1, 2):
            middles = np.arange(parity, len(corners) - 1, 2)
            if len(middles):
                corners = np.delete(corners, middles[self.are_open(corners[middles - 1], corners[middles + 1])], axis=0)
        return corners


def _while_there_is_time(count: int) -> Iterator[int]:
    with suppress(OutOfTimeError):
        for index in range(count):
            spend()
            yield index
