"""The levels in order, over the whole motion."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array, Indices
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.avoidance.motions import ClearMotionSolver
from prioc_ros.planning.default.avoidance.paths import path_finder
from prioc_ros.planning.default.budget import OutOfTimeError, budget, spend
from prioc_ros.planning.default.goals import goals_of, moving_joints
from prioc_ros.planning.default.guide import Guide, searches_locally
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.keyframes import Outline, outlines
from prioc_ros.planning.default.mesh import coarse_knots, fine_knots
from prioc_ros.planning.default.motions import Motion, MotionSolver
from prioc_ros.planning.default.objective import objective_weights
from prioc_ros.planning.default.seeds import Route, seed
from prioc_ros.problem import Problem
from prioc_ros.tasks import Term
from prioc_ros.tasks.posture import JointPositions

# A probe this near to the postures' error needs no rival.
_PROMISING = 2e-3
# Holds that are broken by less than this many times their room may be within the limits after all.
_NEAR_MISS = 1e3


class Cascade:
    """Finds the motion in which each level's error is least, given those above it, and the objective last of all."""

    def __init__(self, problem: Problem, guide: Guide | None = None) -> None:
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
        levels: list[Outline] = []
        try:
            for outline in outlines(self.problem, self._goals, self._guide, paths=self._paths):
                levels.append(outline)
                spend()
            return self._attain(levels[-1]) or self._level_by_level(levels)
        except OutOfTimeError:
            return self._salvage(levels[-1].routes[0])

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

    def _salvage(self, route: Route) -> Motion:
        """The best safe motion that there is when time has run out. At worst the robot just comes to rest."""
        none, solver = Holds.none(self._goals), self._solvers[-1]
        still, best = self._still(), self._seed(route)
        seeds = [best, solver.toward(still, best), still]
        found = [motion for one in self._solvers if (motion := one.salvage(seeds if one is solver else [], none))]
        self.outlined = False
        if found:
            return min(found, key=lambda motion: none.ranking(motion.point.lengths, motion.point.objective))
        return self._stop()

    def _stop(self) -> Motion:
        """A motion that only comes to rest. If there is none, there is no plan."""
        with budget(None):
            stop = self._solvers[-1].hold(self._still(), Holds.none(self._goals))
        if stop.violations:
            raise NoSafeMotionError(f"no safe plan: {stop.violations[0]}")
        return stop._replace(converged=False)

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
        holds, route = outline.holds, outline.routes[0]
        motion = self._solvers[-1].hold(self._seed(route), holds)
        if (
            not motion.keeps(holds)
            and holds.rise(motion.point.lengths).max() < _NEAR_MISS
            and (pins := self._pins(holds, route))
        ):
            motion = self._solvers[-1].hold(self._seed(route), holds.pinned(pins))
        return motion if motion.keeps(holds) else None

    def _pins(self, holds: Holds, route: Route) -> dict[int, Term]:
        """The joints of each missed goal, where the route has them. It costs effort, but is far easier to hold."""
        robot, pins = self.problem.robot, {}
        moves = moving_joints(robot, self._goals)
        for index in np.flatnonzero((holds.best > holds.room) & moves.any(axis=1)).tolist():
            joints, posture = np.flatnonzero(moves[index]).tolist(), route.at(np.array([self._goals[index].first]))[0]
            pins[index] = Term(JointPositions(joints, robot.size), posture[joints], tolerance=0.0)
        return pins

    def _lower(self, holds: Holds, outline: Outline, known: Motion | None) -> Motion:
        """The best motion for the next level, from several seeds. At worst it is the ``known`` one."""

        def cost(motion: Motion) -> tuple[bool, float]:
            return not motion.keeps(holds), float(holds.cost(motion.mean_lengths))

        def is_unbeatable(motion: Motion) -> bool:
            bounded = self.outlined and outline.holds is not None and motion.keeps(outline.holds)
            return bounded or (motion.keeps(holds) and bool(holds.is_exact(motion.point.lengths)))

        solver, bound = self._solvers[-1], float(holds.cost(outline.lengths)) if self.outlined else 0.0
        at_least = np.zeros(len(self._goals)) if known is None else known.weights
        probes: list[Motion] = []
        for unknowns in self._seeds(holds, outline, known):
            probes.append(solver.probe(unknowns, holds, at_least))
            if cost(probes[-1]) < (False, bound + _PROMISING):
                break
        probe = min(probes, key=cost)
        lowered = solver.lower(probe, holds) if probe.keeps(holds) else probe
        best = lowered if lowered.keeps(holds) else probe
        knots = fine_knots(self.problem.times, self._knots)
        could_gain = solver.is_strained(best) or any(goal.lasts and goal.level <= holds.count for goal in self._goals)
        if len(knots) > len(solver.spline.breaks) and could_gain and not is_unbeatable(best):
            self._solvers.append(self._solver_on(knots))
            best = min(best, self._solvers[-1].lower(probe, holds), key=cost)
        if best.keeps(holds):
            return best
        return self._solvers[-1].measure(known or self._stop(), holds)

    def _seeds(self, holds: Holds, outline: Outline, known: Motion | None) -> Iterator[Array]:
        solver = self._solvers[-1]
        anchor = self._still() if known is None else solver.carry_over(known)
        best = self._seed(outline.routes[0])
        if self.outlined:
            yield solver.toward(anchor, best)
        yield anchor
        # The joints that no higher level needs are free to take the outline's way.
        needed = moving_joints(self.problem.robot, self._goals)[holds.held].any(axis=0)
        if known is not None and not needed.all():
            yield solver.toward(anchor, np.where(needed, anchor, best))
        for route in outline.routes[1:] if self.outlined else outline.routes[:1]:
            yield solver.toward(anchor, self._seed(route))

    def _solver_on(self, knots: Indices) -> MotionSolver:
        if self._paths is None:
            return MotionSolver(self.problem, self._goals, knots, self._objective)
        return ClearMotionSolver(self.problem, self._goals, knots, self._objective, self._paths)

    def _still(self) -> Array:
        """A seed that goes nowhere new."""
        return self._seed(Route(np.zeros(1), self.problem.start_state.position[None]))

    def _seed(self, route: Route) -> Array:
        if self._guide is not None and searches_locally(self.problem, self._guide):
            limits = self.problem.joint_limits
            return np.clip(self._guide.seed(route, self._solvers[-1].spline), limits.lower, limits.upper)
        return seed(route, self._solvers[-1].spline, self.problem.joint_limits)
