"""A differential drive: the speed of its base to the side is zero."""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows, about_peaks
from prioc_ros.planning.default.settings import Settings
from prioc_ros.problem import Problem, Trajectory, Violation
from prioc_ros.problem.rolling import MAX_SLIP, in_base_axes


def of(problem: Problem) -> Constraint | None:
    return Slip(problem) if problem.robot.is_differential else None


class Slip(Constraint):
    is_in_check = True

    def rows(self, draft: Draft) -> list[Rows]:
        """One sample a segment is all that a spline can meet exactly, and the middle leaves least between them."""
        mesh = draft.mesh
        rows = self._rolling(draft, mesh.nodes[::2], mesh.lengths / mesh.duration)
        # At first a slip is only dear, so that the turns and drives of a seed can merge into curves.
        rows.weight = Settings.first_slip_weight * draft.pressure
        self._rows = [rows.between(0.0, 0.0, Settings.slip_tolerance * MAX_SLIP)]
        return self._rows

    def refined(self, draft: Draft, trajectory: Trajectory, violations: tuple[Violation, ...]) -> list[Rows] | None:
        """With more samples about each peak that passes the limit."""
        if all(one.kind != "slip_limit" for one in violations):
            return None
        breaks = draft.mesh.breaks
        dense = np.linspace(breaks[:-1], breaks[1:], Settings.slip_samples, endpoint=False, axis=1).ravel()
        shares = np.abs(in_base_axes(*draft.mesh.states(draft.points, dense, 2))[1]) / MAX_SLIP
        if not len(times := about_peaks(dense, shares[:, None], Settings.slip_margin)):
            return None
        rows = self._rolling(draft, times, np.full(len(times), 1 / len(dense)))
        rows.weight = self._rows[0].weight
        self._rows = [*self._rows, rows.between(0.0, 0.0, Settings.peak_slip_tolerance * MAX_SLIP)]
        return self._rows

    def _rolling(self, draft: Draft, times: Array, shares: Array) -> Rows:
        return self.sampled(draft.mesh, core.slip(self.problem.robot.tree.core), times, shares)
