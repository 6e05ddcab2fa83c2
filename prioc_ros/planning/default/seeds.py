"""First guesses of the motion."""

from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.spline import Spline
from prioc_ros.robot import JointLimits


class Route(NamedTuple):
    """Postures at rising times, of which the first is the start at time 0. After the last, the robot stays."""

    times: Array
    postures: Array

    def at(self, times: Array, smooth: bool = False) -> Array:
        """Along straight lines, or along cubics that do not overshoot and that begin and end at rest."""
        if len(self.times) == 1:
            return np.repeat(self.postures, len(times), axis=0)
        piece = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        spans, rises = np.diff(self.times)[:, None], np.diff(self.postures, axis=0)
        share = np.clip((times - self.times[piece])[:, None] / spans[piece], 0.0, 1.0)
        if not smooth:
            return self.postures[piece] + share * rises[piece]
        before, after = (rises / spans)[:-1], (rises / spans)[1:]
        slopes = np.zeros_like(self.postures)
        np.divide(2 * before * after, before + after, out=slopes[1:-1], where=before * after > 0)
        bend = (slopes[piece] * (1 - share) - slopes[piece + 1] * share) * share * (1 - share) * spans[piece]
        return self.postures[piece] + share**2 * (3 - 2 * share) * rises[piece] + bend


def seed(route: Route, spline: Spline, limits: JointLimits) -> Array:
    """Unknowns that follow the route smoothly, or more evenly in the joints where that would be too fast."""
    greville = spline.greville
    # The control points span a little less time than the motion does.
    times = (greville - greville[0]) / (greville[-1] - greville[0]) * spline.breaks[-1]
    smooth, even = route.at(times, smooth=True), route.at(times)
    peak, even_peak = (np.abs(np.diff(x, axis=0) / np.diff(greville)[:, None]).max(axis=0) for x in (smooth, even))
    evenness = np.clip((peak - 0.9 * limits.velocity) / np.maximum(peak - even_peak, 1e-9), 0.0, 1.0)
    # A moving start carries on for a moment before it joins the route.
    lag = min(0.15, spline.breaks[-1] / 6)
    elapsed = (greville - greville[0])[:, None]
    coasting = (spline.fixed[2] - route.postures[0] + spline.start.velocity * elapsed) * np.exp(-((elapsed / lag) ** 2))
    return np.clip(smooth + evenness * (even - smooth) + coasting, limits.lower, limits.upper)[1:]
