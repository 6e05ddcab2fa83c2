"""Limits on position, speed, acceleration and jerk. They bound control points, which bound the curve at all times."""

import math

import numpy as np

from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Rows, Shot

_LEEWAY, _ROUNDING = np.array([1e-10]), 1e-13


class JointLimits(Constraint):
    def rows(self, shot: Shot) -> list[Rows]:
        limits, spline, size = self.problem.joint_limits, shot.mesh.spline, self.problem.robot.size
        rows = [core.Constraint.on_control_points(spline, size, 0).between(limits.lower, limits.upper, _LEEWAY)]
        for order, limit in enumerate((limits.velocity, limits.acceleration, limits.jerk), 1):
            if min(limit.tolist()) < math.inf:
                # Whoever rebuilds the motion from its points divides their rounding by the step, once for each order.
                rounding = _ROUNDING / shot.mesh.times.item(1) ** order * (1 + np.abs(shot.points[0]))
                top = np.maximum(limit - rounding, limit / 2)
                rows.append(core.Constraint.on_control_points(spline, size, order).between(-top, top, _LEEWAY))
        return rows


of = JointLimits
