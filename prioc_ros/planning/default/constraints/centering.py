"""A cost that takes what the tasks leave free toward the middle of the feet, where a push is borne best."""

import math
from itertools import compress

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem
from prioc_ros.problem.cones import corners_at


def of(problem: Problem) -> Constraint | None:
    return Centering(problem) if problem.contacts else None


class Centering(Constraint):
    is_in_check = True

    def rows(self, draft: Draft) -> list[Rows]:
        """Where a contact lifts, and at the end."""
        support = self.problem.support
        changes = (one.window(support.duration)[1] for one in support.footholds if one.lifts)
        times = np.array([*(time for time in changes if 0 < time < support.duration), support.duration])
        pairs = zip(times.tolist(), support.floor_shares(times), strict=True)
        return [self._at(draft, time, shares) for time, shares in pairs if shares.any()]

    def _at(self, draft: Draft, time: float, shares: Array) -> Rows:
        """Mahalanobis's distance from the corners of the feet, which counts most where the support is narrow."""
        support = self.problem.support
        feet = compress(support.footholds, shares)
        corners = np.vstack([corners_at(one.contact, one.pose) for one in feet if one.pose is not None])
        spread = np.cov(support.flat @ corners.T, bias=True) + Settings.least_spread**2 * np.eye(2)
        whitening = np.linalg.cholesky(np.linalg.inv(spread)).T @ support.flat
        center, middle = core.center_of_mass(support.robot.tree.core), whitening @ corners.mean(axis=0)
        rows = self.sampled(draft.mesh, core.combined(center, whitening), np.array([time]))
        rows.weight = Settings.centering * draft.pressure
        return rows.between(middle, middle, math.inf)
