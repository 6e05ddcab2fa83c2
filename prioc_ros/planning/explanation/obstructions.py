"""What may be in the way of a task."""

from typing import NamedTuple

import numpy as np

from prioc_ros.problem import Blocker, Problem, Trajectory

_TOUCHING, _NEARBY = 0.003, 0.3
_POINTS = 100


class Obstruction(NamedTuple):
    """An ``obstacle``, or with None the robot itself, and the pairs of names that come nearest in a motion."""

    obstacle: str | None
    pairs: tuple[tuple[str, str], ...]
    is_touched: bool

    def blockers(self) -> list[Blocker]:
        if self.obstacle is not None:
            return [Blocker("obstacle", self.obstacle)]
        return [Blocker("self_collision", " and ".join(pair)) for pair in self.pairs]

    def __str__(self) -> str:
        if not self.pairs:
            return f"{self.obstacle or 'the robot itself'} is in the way"
        words = "{0} is up against {1}" if self.is_touched else "{1} is in the way of {0}"
        return ", ".join(words.format(*pair) for pair in self.pairs)


def obstructions(problem: Problem, trajectory: Trajectory, window: tuple[float, float]) -> list[Obstruction]:
    """Everything that can obstruct, the nearest first. A pair that touches within the ``window`` is the one named."""
    assert problem.clearances is not None
    scene = problem.clearances.scene
    times = np.append(np.linspace(*window, _POINTS // 4), np.linspace(0.0, trajectory.duration, _POINTS))
    wanted = scene.clearances[scene.world.owners]
    gaps = scene.world.near(trajectory.sample(times).position, wanted + _NEARBY, times)
    spare = gaps.distances - wanted[gaps.pairs]
    ranks = np.where(spare < _TOUCHING, gaps.rows >= _POINTS // 4, 2 + spare)
    best = np.full(len(scene.pairs), np.inf)
    np.minimum.at(best, scene.world.owners[gaps.pairs], ranks)
    found: dict[str | None, tuple[float, list[tuple[str, str]]]] = {}
    for pair in np.argsort(best, kind="stable").tolist():
        names = scene.names(pair)
        rank, pairs = found.setdefault(None if scene.is_self_pair(pair) else names[1], (best[pair], []))
        if best[pair] == rank < np.inf and names not in pairs and len(pairs) < 3:
            pairs.append(names)
    return [Obstruction(name, tuple(pairs), rank < 2) for name, (rank, pairs) in found.items()]
