"""Limits on position, speed, acceleration and jerk. They bound control points, which bound the curve at all times."""

import math

import numpy as np

from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.settings import Settings

_TOLERANCE = np.array([Settings.limit_tolerance])


class JointLimits(Constraint):
    is_in_check = True

    def rows(self, draft: Draft) -> list[Rows]:
        limits, spline, size = self.problem.joint_limits, draft.mesh.spline, self.problem.robot.size
        rows = [core.Constraint.on_control_points(spline, size, 0).between(limits.lower, limits.upper, _TOLERANCE)]
        rounding = Settings.position_rounding * (1 + max(map(abs, draft.points[0].tolist())))
        for order, limit in enumerate((limits.velocity, limits.acceleration, limits.jerk), 1):
            if (least := min(limit.tolist())) < math.inf:
                # Whoever rebuilds the motion from its points divides their rounding by the step, once for each order.
                top = limit - min(rounding / draft.mesh.times.item(1) ** order, least / 2)
                rows.append(core.Constraint.on_control_points(spline, size, order).between(-top, top, _TOLERANCE))
        return rows


of = JointLimits
