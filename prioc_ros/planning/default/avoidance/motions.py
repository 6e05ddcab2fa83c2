"""Solving for a whole motion among obstacles."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.avoidance.interior import ClearInteriorPoint
from prioc_ros.planning.default.avoidance.paths import PathFinder
from prioc_ros.planning.default.evaluation import Evaluator
from prioc_ros.planning.default.goals import Goal, Values
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.motions import Motion, MotionSolver
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.seeds import Route, seed
from prioc_ros.problem import Problem
from prioc_ros.problem.sweep import find_breaches

_ATTEMPTS, _DETOUR_SHARE = 2, 0.2
# The optimizer shortens a path, but not by this factor.
_HOPELESS_HASTE = 1.5
_ROUTE_POINTS = 40


class ClearMotionSolver(MotionSolver):
    def __init__(
        self, problem: Problem, goals: Sequence[Goal], mesh: Mesh, objective: ObjectiveWeights, paths: PathFinder
    ) -> None:
        super().__init__(problem, goals, mesh, objective)
        self._paths, self._keepout, self._is_heeding = paths, paths.keepout, False
        self._ways_round: list[Array] = []

    def probe(self, seed: Array, holds: Holds, at_least: Values) -> Motion:
        """A way round that was too long to keep the holds may still come nearer than any from this side."""
        seeds, self._ways_round = [seed, *self._ways_round], []
        motions = [MotionSolver.probe(self, unknowns, holds, at_least) for unknowns in seeds]
        return min(motions, key=lambda motion: (not motion.keeps(holds), holds.cost(motion.mean_lengths)))

    def _solve(self, seed: Array, holds: Holds, weights: Values, pushing: bool) -> Motion:
        self._is_heeding, only_holds = self._keepout.starts_near, not holds.lowers(weights)
        free = None if self._is_heeding else super()._solve(seed, holds, weights, pushing)
        if free is not None:
            is_clear = all(violation.kind != "clearance" for violation in free.violations)
            # What cannot be kept with no obstacles cannot be kept with them.
            if is_clear or (only_holds and not holds.are_kept(free.point.lengths)):
                return free
        self._is_heeding, motion = True, free
        for attempt in range(_ATTEMPTS):
            detour, haste = self._detour(seed, weights, attempt)
            if free is not None and only_holds and haste > _HOPELESS_HASTE:
                continue
            motion = super()._solve(seed if detour is None else detour, holds, weights, pushing)
            if detour is None or motion.keeps(holds):
                break
            if only_holds:
                self._ways_round = [*self._ways_round[-1:], motion.point.unknowns]
        assert motion is not None
        # Of two unsafe motions, the one that collides says better what is wrong.
        return free if free is not None and motion.violations else motion

    def _interior(self, evaluator: Evaluator, seed: Array, active: list[bool]) -> InteriorPoint:
        if self._is_heeding:
            return ClearInteriorPoint(evaluator, seed, active, self._keepout)
        return super()._interior(evaluator, seed, active)

    def _mend(self, interior: InteriorPoint, motion: Motion) -> bool:
        collides = any(violation.kind == "clearance" for violation in motion.violations)
        if not collides:
            return super()._mend(interior, motion)
        if not isinstance(interior, ClearInteriorPoint) or self._problem.clearances is None:
            return False
        if any(violation.kind != "clearance" for violation in motion.violations):
            super()._mend(interior, motion)
        breaches = find_breaches(motion.trajectory, self._problem.clearances)
        return interior.refine(np.array([breach.time for breach in breaches]))

    def _detour(self, unknowns: Array, weights: Values, attempt: int) -> tuple[Array | None, float]:
        """A seed through the same postures when tasks count, on free paths in between, or None if this one is free.

        With it comes its haste: the share of the time that its paths need at full speed.
        """
        problem, breaks = self._problem, self.spline.mesh.breaks
        samples = self._keepout.sample_times(self.spline, unknowns)
        blocked = samples[self._keepout.are_blocked(self.spline.curve(unknowns)(samples))]
        if not len(blocked):
            return None, 0.0
        goals = [goal for goal, weight in zip(self._program.goals, weights, strict=True) if weight > 0]
        # At first a moving target keeps its postures, but for those about the blocked stretch: a detour takes time.
        share = _DETOUR_SHARE if attempt == 0 and any(goal.term.target_times is not None for goal in goals) else 1.0
        far = breaks[np.abs(breaks[:, None] - blocked).min(axis=1) > share * breaks[-1]]
        fixed = [far[(far > goal.first) & (far < goal.last)] for goal in goals]
        keys = np.unique(np.concatenate([breaks[[0, -1]], *fixed, *([goal.first, goal.last] for goal in goals)]))
        postures = self.spline.curve(unknowns)(keys)
        # A posture that is not free itself is left for the optimizer to come as near to as it can.
        usable = np.append(True, self._keepout.are_passable(postures[1:]))
        times, route, hastes = [keys[:1]], [problem.start_state.position[None]], [0.0]
        for (begin, end), goal in zip(pairwise(keys[usable]), postures[usable][1:], strict=True):
            corners = self._paths.find(route[-1][-1], goal, attempt)
            along = np.append(0.0, np.cumsum(self._paths.times(corners) + 1e-9))
            shares = np.linspace(0.0, 1.0, _ROUTE_POINTS + 1)[1:] if len(corners) > 2 else np.ones(1)
            hastes.append(along[-1] / (end - begin) if len(corners) > 2 else 0.0)
            places = _eased(shares, hastes[-1]) * along[-1]
            times.append(begin + shares * (end - begin))
            route.append(np.column_stack([np.interp(places, along, column) for column in corners.T]))
        return seed(Route(np.concatenate(times), np.vstack(route)), self.spline, problem.joint_limits), max(hastes)


def _eased(shares: Array, haste: float) -> Array:
    """From rest to rest, with ramps as long as there is time for. Full speed needs the share ``haste`` of it."""
    ramp = float(np.clip(1 - haste, 0.1, 0.4))
    early, late = np.minimum(shares, ramp), np.maximum(shares - 1 + ramp, 0.0)
    return (shares - early + (early**2 - late**2) / (2 * ramp)) / (1 - ramp)
