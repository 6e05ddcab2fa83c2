"""The levels in order, over the whole motion."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.arrays import Array, clipped
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.default.avoidance.motions import ClearMotionSolver
from prioc_ros.planning.default.avoidance.paths import path_finder
from prioc_ros.planning.default.budget import OutOfTimeError, budget, spend
from prioc_ros.planning.default.goals import Values, goals_of, ranking
from prioc_ros.planning.default.guide import Guide, searches_locally
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.keyframes import Outline, outlines
from prioc_ros.planning.default.knots import coarse_mesh, fine_mesh
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.motions import Motion, MotionSolver
from prioc_ros.planning.default.objective import objective_weights
from prioc_ros.planning.default.seeds import Route, seed
from prioc_ros.problem import Problem
from prioc_ros.tasks import Term
from prioc_ros.tasks.compiled import moving_joints
from prioc_ros.tasks.posture import JointPositions

# A probe this near to the postures' error needs no rival.
_PROMISING = 2e-3
# Holds that are broken by less than this many times their room may be within the limits after all.
_NEAR_MISS = 1e3


class Cascade:
    """Finds the motion in which each level's error is least, given those above it, and the objective last of all."""

    def __init__(self, problem: Problem, guide: Guide | None = None) -> None:
        self.problem, self._guide, self._goals = problem, guide, goals_of(problem)
        self.outlined = True
        """Whether all levels so far are as good as their postures, so that neither time nor effort cost anything."""
        self._local_guide = guide if searches_locally(problem, guide) else None
        self._objective, self._paths = objective_weights(problem, self._local_guide is not None), path_finder(problem)
        self._solvers = [self._solver_on(coarse_mesh(problem, self._goals))]
        self._levels: list[Outline] = []

    @property
    def iterations(self) -> int:
        return sum(solver.iterations for solver in self._solvers)

    def run(self) -> Motion:
        """The best motion or, when time runs out, the best that there is by then."""
        try:
            *_, outline = self._outlines()
            return self._attain(outline) or self._level_by_level()
        except OutOfTimeError:
            return self._salvage()

    def match(self, rival: Motion, quickly: bool) -> Motion | None:
        """A motion that is no worse on any level than the ``rival``. If ``quickly``, only postures are tried."""

        def is_as_good(lengths: Values) -> bool:
            figures = zip(lengths, rival.point.lengths, self._goals, strict=True)
            return all(own <= theirs + 0.3 * goal.room for own, theirs, goal in figures)

        for outline in self._outlines():
            if quickly and not is_as_good(outline.lengths()):
                return None
        if quickly:
            return self._attain(outline)
        try:
            motion = self._attain(outline) or self._level_by_level()
        except NoSafeMotionError:
            return None
        return motion if is_as_good(motion.point.lengths) else None

    def _outlines(self) -> Iterator[Outline]:
        for outline in outlines(self.problem, self._goals, self._guide, paths=self._paths):
            self._levels.append(outline)
            spend()
            yield outline

    def _attain(self, outline: Outline) -> Motion | None:
        """No motion does better than the postures. So if one does as well on every level, it is the answer."""
        if (holds := outline.holds()) is None:
            return None
        route = outline.route()
        motion = self._solvers[-1].hold(self._seed(route), holds)
        if motion.keeps(holds):
            return motion
        if max(holds.rises(motion.point.lengths).values()) < _NEAR_MISS and (pins := self._pins(holds, route)):
            motion = self._solvers[-1].hold(self._seed(route), holds.pinned(pins))
        return motion if motion.keeps(holds) else None

    def _pins(self, holds: Holds, route: Route) -> dict[int, Term]:
        """The joints of each missed goal, where the route has them. It costs effort, but is far easier to hold."""
        pins = {}
        for index in filter(holds.is_missed, holds.held):
            if joints := self._joints_of([index]):
                posture = route.at(np.array([self._goals[index].first]))[0]
                pins[index] = Term(JointPositions(joints, len(posture)), posture[joints], tolerance=0.0)
        return pins

    def _level_by_level(self) -> Motion:
        holds, best = Holds(self._goals), None
        for outline in self._levels:
            motion = self._attain(outline) if self.outlined and outline is not self._levels[-1] else None
            best = motion or self._lower(holds, outline, best)
            if self.outlined and (outlined := outline.holds()) and best.keeps(outlined):
                holds = outlined.at(best.point.lengths)
            else:
                holds, self.outlined = holds.with_next(best.point.lengths, best.weights), False
        assert best is not None
        return best

    def _lower(self, holds: Holds, outline: Outline, known: Motion | None) -> Motion:
        """The best motion for the next level, from several seeds. At worst it is the ``known`` one."""

        def cost(motion: Motion) -> tuple[bool, bool, float]:
            return not motion.keeps(holds), holds.have_fallen(motion.point.lengths), holds.cost(motion.mean_lengths)

        def is_unbeatable(motion: Motion) -> bool:
            bounded = self.outlined and (outlined := outline.holds()) is not None and motion.keeps(outlined)
            return bounded or (motion.keeps(holds) and holds.is_exact(motion.point.lengths))

        solver, bound = self._solvers[-1], holds.cost(outline.lengths()) if self.outlined else 0.0
        at_least = [0.0] * len(self._goals) if known is None else known.weights
        probes: list[Motion] = []
        for unknowns in self._seeds(holds, outline, known):
            probes.append(solver.probe(unknowns, holds, at_least))
            if cost(probes[-1]) < (False, False, bound + _PROMISING):
                break
        probe = min(probes, key=cost)
        lowered = solver.lower(probe, holds) if probe.keeps(holds) else probe
        best = lowered if cost(lowered)[:2] <= cost(probe)[:2] else probe
        mesh = fine_mesh(self._solvers[0].spline.mesh)
        could_gain = solver.is_strained(best) or any(goal.lasts and goal.level <= holds.count for goal in self._goals)
        if mesh.size > solver.spline.mesh.size and could_gain and not is_unbeatable(best):
            self._solvers.append(self._solver_on(mesh))
            best = min(best, self._solvers[-1].lower(probe, holds), key=cost)
        if best.keeps(holds):
            return best
        return self._solvers[-1].measure(known or self._stop(), holds)

    def _seeds(self, holds: Holds, outline: Outline, known: Motion | None) -> Iterator[Array]:
        solver, routes = self._solvers[-1], outline.routes()
        anchor, best = self._still() if known is None else solver.carry_over(known), self._seed(routes[0])
        if self.outlined:
            yield solver.toward(anchor, best)
        yield anchor
        # The joints that no higher level needs are free to take the outline's way.
        needed = np.isin(np.arange(self.problem.robot.size), self._joints_of(list(holds.held)))
        if known is not None and not needed.all():
            yield solver.toward(anchor, np.where(needed, anchor, best))
        for route in routes[1:] if self.outlined else routes[:1]:
            yield solver.toward(anchor, self._seed(route))

    def _salvage(self) -> Motion:
        """The best safe motion that there is when time has run out. At worst the robot just comes to rest."""
        solver, still, best = self._solvers[-1], self._still(), self._seed(self._levels[-1].route())
        seeds = [best, solver.toward(still, best), still]
        found = [motion for one in self._solvers if (motion := one.salvage(seeds if one is solver else []))]
        self.outlined = False
        if found:
            return min(found, key=lambda motion: ranking(self._goals, motion.point.lengths, motion.point.objective))
        return self._stop()

    def _stop(self) -> Motion:
        """A motion that only comes to rest. If there is none, there is no plan."""
        with budget(None):
            stop = self._solvers[-1].hold(self._still(), Holds(self._goals))
        if stop.violations:
            raise NoSafeMotionError(f"no safe plan: {stop.violations[0]}")
        return stop._replace(converged=False)

    def _joints_of(self, goals: list[int]) -> list[int]:
        moves = moving_joints(self.problem.robot, [self._goals[index].term.measure for index in goals])
        return sorted({joint for joints in moves for joint in joints})

    def _solver_on(self, mesh: Mesh) -> MotionSolver:
        if self._paths is None:
            return MotionSolver(self.problem, self._goals, mesh, self._objective)
        return ClearMotionSolver(self.problem, self._goals, mesh, self._objective, self._paths)

    def _still(self) -> Array:
        """A seed that goes nowhere new."""
        return self._seed(Route(np.zeros(1), self.problem.start_state.position[None]))

    def _seed(self, route: Route) -> Array:
        spline, limits = self._solvers[-1].spline, self.problem.joint_limits
        if self._local_guide is not None:
            return clipped(self._local_guide.seed(route, spline), limits.lower, limits.upper)
        return seed(route, spline, limits)
