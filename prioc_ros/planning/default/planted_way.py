"""Whether a robot can go from one posture to another while its feet stay planted.

A leg has several solutions for one place of its foot, such as a hip that is turned right over. A descent can end in
any of them, and a motion cannot leave the one that it began in.
"""

from collections.abc import Sequence

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.native import core
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.robot import Robot


class PlantedWay:
    """From ``home`` and within a box. It holds those of the planted ``goals`` that are met there."""

    def __init__(self, robot: Robot, goals: Sequence[Goal], lower: Array, upper: Array, home: Array) -> None:
        tree, self._home, at_home = robot.tree.core, home, (home[None], np.zeros(1))
        held = [one.residual for one in goals if one.residual.norms(tree, *at_home).item() < Settings.held_error]
        self._joints, self._weights = sorted({joint for one in held for joint in one.support}), [1.0] * len(held)
        self._descent = core.PostureDescent(tree, held, 0.0, lower, upper, home, None)

    def leads_to(self, postures: Array) -> Mask:
        """The straight way to each is projected onto the goals, and must not come apart."""
        changes, does = postures - self._home, np.ones(len(postures), bool)
        if len(far := np.flatnonzero((np.abs(changes[:, self._joints]) > Settings.doubtful_turn).any(axis=1))):
            ways = self._home + np.linspace(0.0, 1.0, Settings.way_samples)[:, None] * changes[far, None]
            projected, norms = self._descent.run(
                ways.reshape(-1, len(self._home)), self._weights, 0.0, *Settings.rough, 0
            )
            leaps = np.abs(np.diff(projected.reshape(ways.shape) - ways, axis=1)).max(axis=(1, 2))
            does[far] = (leaps < Settings.leap) & (norms.reshape(len(far), -1).max(axis=1) < Settings.held_error)
        return does
