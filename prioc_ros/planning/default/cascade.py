"""The levels in order, over the whole motion."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.avoidance.motions import ClearMotionSolver
from prioc_ros.planning.default.avoidance.paths import path_finder
from prioc_ros.planning.default.goals import goals_of, moving_joints
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.keyframes import Outline, outlines
from prioc_ros.planning.default.mesh import coarse_knots, fine_knots
from prioc_ros.planning.default.motions import Motion, MotionSolver
from prioc_ros.planning.default.objective import objective_weights
from prioc_ros.planning.default.seeds import Route, seed
from prioc_ros.problem import Problem


class Cascade:
    """Finds the motion in which each level's error is least, given those above it, and the objective last of all."""

    def __init__(self, problem: Problem, guide: Route | None = None) -> None:
        self.problem, self._guide = problem, guide
        self._goals = goals = goals_of(problem)
        self.outlined = True
        """Whether all levels so far are as good as their postures, so that neither time nor effort cost anything."""
        self._objective = objective_weights(problem)
        self._knots = coarse_knots(problem.times, goals)
        self._paths = path_finder(problem)
        self._solvers = [self._solver_on(self._knots)]

    @property
    def iterations(self) -> int:
        return sum(solver.iterations for solver in self._solvers)

    def run(self) -> Motion:
        """No motion does better than the postures. So if one does as well on every level, it is the answer."""
        levels = list(outlines(self.problem, self._goals, self._guide, paths=self._paths))
        motion = self._attain(levels[-1])
        return self._level_by_level(levels) if motion is None else motion

    def match(self, rival: Motion, quickly: bool) -> Motion | None:
        """A motion that is no worse on any level than the ``rival``. If ``quickly``, only postures are tried."""
        limit = rival.point.lengths + 0.3 * Holds.none(self._goals).room
        levels = list(outlines(self.problem, self._goals, self._guide, paths=self._paths))
        if quickly and (levels[-1].lengths > limit).any():
            return None
        try:
            motion = self._attain(levels[-1]) or (None if quickly else self._level_by_level(levels))
        except NoSafeMotionError:
            return None
        return motion if motion is not None and (quickly or (motion.point.lengths <= limit).all()) else None

    def _level_by_level(self, levels: list[Outline]) -> Motion:
        holds, best = Holds.none(self._goals), None
        for outline in levels:
            motion = self._attain(outline) if self.outlined and outline is not levels[-1] else None
            best = motion or self._lower(holds, outline, best)
            self.outlined = self.outlined and outline.holds is not None and best.keeps(outline.holds)
            if self.outlined and outline.holds is not None:
                holds = outline.holds.at(best.point.lengths)
            else:
                holds = holds.with_next(best.point.lengths, best.weights)
        assert best is not None
        return best

    def _attain(self, outline: Outline) -> Motion | None:
        if outline.holds is None:
            return None
        motion = self._solvers[-1].hold(self._seed(outline.routes[0]), outline.holds)
        return motion if motion.keeps(outline.holds) else None

    def _lower(self, holds: Holds, outline: Outline, known: Motion | None) -> Motion:
        """The best motion for the next level, from several seeds. At worst it is the ``known`` one."""

        def is_unbeatable(motion: Motion) -> bool:
            bounded = self.outlined and outline.holds is not None and motion.keeps(outline.holds)
            return bounded or bool(holds.is_exact(motion.point.lengths))

        at_least = np.zeros(len(self._goals)) if known is None else known.weights
        found: list[Motion] = []
        for unknowns in self._seeds(holds, outline, known):
            motion = self._solvers[-1].lower(unknowns, holds, at_least)
            found += [motion] * motion.keeps(holds)
            if found and is_unbeatable(found[-1]):
                return found[-1]
        best = min(found, key=lambda motion: float(holds.cost(motion.mean_lengths)), default=None)
        if len(self._solvers) == 1:
            knots = fine_knots(self.problem.times, self._knots)
            self._solvers.append(self._solver_on(knots))
            finer = self._solvers[-1].lower(self._solvers[-1].carry_over(best or known or motion), holds, at_least)
            motion = finer
            if finer.keeps(holds) and (best is None or holds.cost(finer.mean_lengths) <= holds.cost(best.mean_lengths)):
                best = finer
        if best is not None:
            return best
        if known is None:
            raise NoSafeMotionError(f"no safe plan: {motion.violations[0]}")
        return self._solvers[-1].measure(known, holds)

    def _seeds(self, holds: Holds, outline: Outline, known: Motion | None) -> Iterator[Array]:
        best = self._seed(outline.routes[0])
        if self.outlined:
            yield best
        if known is None:
            start = self.problem.start_state.position
            yield self._seed(Route(np.zeros(1), start[None]))
        else:
            unknowns = self._solvers[-1].carry_over(known)
            yield unknowns
            # The joints that no higher level needs are free to take the outline's way.
            needed = moving_joints(self.problem.robot, self._goals)[holds.held].any(axis=0)
            if not needed.all():
                yield np.where(needed, unknowns, best)
        if self.outlined:
            yield from map(self._seed, outline.routes[1:])
        else:
            yield best

    def _solver_on(self, knots: Indices) -> MotionSolver:
        if self._paths is None:
            return MotionSolver(self.problem, self._goals, knots, self._objective)
        return ClearMotionSolver(self.problem, self._goals, knots, self._objective, self._paths)

    def _seed(self, route: Route) -> Array:
        return seed(route, self._solvers[-1].spline, self.problem.joint_limits)
