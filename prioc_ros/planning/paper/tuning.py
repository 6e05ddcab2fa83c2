"""Section II-D: the search for the penalties of one level, downward as well as upward."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.paper.hierarchy import Hierarchy, Rollout
from prioc_ros.planning.paper.subproblem import Subproblem

# The paper's loops have no other end than success. These bound σ.
_SMALLEST, _LARGEST = 1e-14, 1e14
# Two steps are one and the same if they differ by these shares of the step, or of the controls. To tell finer ones
# apart would let rounding choose between them, and lower σ until it no longer damps the directions with no curvature.
_SAME_STEP, _SAME_CONTROLS = 1e-5, 1e-10


@dataclass(frozen=True, eq=False)
class Tuning:
    """The level's ``solve`` proposes steps from ``nominal``. Each higher level has a cost that it must not pass."""

    hierarchy: Hierarchy
    nominal: Rollout
    solve: Subproblem
    ceilings: Array
    factor: float

    def run(self, accepted: Rollout, scale: float) -> tuple[Rollout, float]:
        """A step that improves on ``accepted``, and its σ. If there is none, both arguments come back as they are."""
        controls = self._propose(scale)
        if better := self._simulate(controls, accepted):
            return self._lower(better, scale)
        return self._raise(accepted, scale, controls)

    def _lower(self, best: Rollout, scale: float) -> tuple[Rollout, float]:
        """Divide s and r by μ for as long as the cost falls."""
        while scale > _SMALLEST:
            controls = self._propose(scale / self.factor)
            if self._same(controls, best.controls) or not (better := self._simulate(controls, best)):
                break
            best, scale = better, scale / self.factor
        return best, scale

    def _raise(self, accepted: Rollout, first: float, rejected: Array | None) -> tuple[Rollout, float]:
        """Multiply s and r by μ until the cost falls. A rejected step is taken back."""
        scale = first
        while scale < _LARGEST:
            scale *= self.factor
            controls = self._propose(scale)
            if self._same(controls, accepted.controls):
                break
            if not self._same(controls, rejected):
                if better := self._simulate(controls, accepted):
                    return better, scale
                rejected = controls
        return accepted, first

    def _propose(self, scale: float) -> Array | None:
        change = self.solve(scale)
        return None if change is None else self.nominal.controls + change.reshape(self.nominal.controls.shape)

    def _simulate(self, controls: Array | None, rival: Rollout) -> Rollout | None:
        """The rollout, if it beats ``rival`` at this level (equation 5) and holds the higher ones (equation 6)."""
        level = len(self.ceilings)
        trial = None if controls is None else self.hierarchy.rollout(controls)
        if trial is None or trial.costs[level] >= rival.costs[level] or (trial.costs[:level] > self.ceilings).any():
            return None
        return trial

    def _same(self, controls: Array | None, other: Array | None) -> bool:
        if controls is None or other is None:
            return False
        step = np.abs(other - self.nominal.controls).max()
        return bool(np.abs(controls - other).max() <= max(_SAME_STEP * step, _SAME_CONTROLS * np.abs(other).max()))
