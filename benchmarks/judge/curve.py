"""The motion between a plan's points."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import BPoly, PPoly

_STEP = 0.02


def curve_of(points: Mapping, joint_names: Sequence[str]) -> PPoly:
    """The quintics through the ``positions``, ``velocities`` and ``accelerations`` at the ``times`` of ``points``.

    It is SciPy's ``BPoly.from_derivatives``, for all intervals at once.
    """
    order = [list(points["joint_names"]).index(name) for name in joint_names]
    position, velocity, acceleration = (
        np.array(points[key])[:, order] for key in ("positions", "velocities", "accelerations")
    )
    times = np.array(points["times"])
    steps = np.diff(times)[:, None]

    def controls(end: slice, step: np.ndarray) -> list[np.ndarray]:
        # From the interval's start, so that rounding does not show in the jerk of a short interval.
        origin, lead = position[end] - position[:-1], velocity[end] * step / 5
        return [origin, origin + lead, origin + 2 * lead + acceleration[end] * step**2 / 20]

    bernstein = BPoly(np.array(controls(np.s_[:-1], steps) + controls(np.s_[1:], -steps)[::-1]), times)
    curve = PPoly.from_bernstein_basis(bernstein)
    curve.c[-1] += position[:-1]
    return curve


def still(posture: np.ndarray, duration: float) -> PPoly:
    return PPoly(np.array([[posture]]), [0.0, duration])


def instants(curve: PPoly, count: int) -> np.ndarray:
    """The points' times, with each interval divided into ``count``, or more if one is longer than the usual step."""
    count *= max(1, round(np.diff(curve.x).max() / _STEP))
    return np.append(np.linspace(curve.x[:-1], curve.x[1:], count, endpoint=False, axis=1), curve.x[-1])
