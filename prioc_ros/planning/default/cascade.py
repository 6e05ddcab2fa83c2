"""The levels in order, over the whole motion."""

from collections.abc import Iterator

import numpy as np

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import OutOfTimeError, spend
from prioc_ros.planning.default.goals import Values, ranking
from prioc_ros.planning.default.guide import Guide
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.keyframes import Outline, outlines
from prioc_ros.planning.default.lowering import Lowering
from prioc_ros.planning.default.motions import Motion
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.workbench import Workbench
from prioc_ros.problem import Problem
from prioc_ros.tasks import Term
from prioc_ros.tasks.posture import JointPositions

# Holds that are broken by less than this many times their room may be within the limits after all.
_NEAR_MISS = 1e3


class Cascade:
    """Finds the motion in which each level's error is least, given those above it, and the objective last of all."""

    def __init__(self, problem: Problem, guide: Guide | None = None) -> None:
        self.problem, self._guide, self._bench = problem, guide, Workbench(problem, guide)
        self._goals = self._bench.goals
        self.outlined = True
        """Whether all levels so far are as good as their postures, so that neither time nor effort cost anything."""
        self._levels: list[Outline] = []

    @property
    def iterations(self) -> int:
        return sum(solver.iterations for solver in self._bench.solvers)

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
        for outline in outlines(self.problem, self._goals, self._guide, paths=self._bench.paths):
            self._levels.append(outline)
            spend()
            yield outline

    def _attain(self, outline: Outline) -> Motion | None:
        """No motion does better than the postures. So if one does as well on every level, it is the answer."""
        if (holds := outline.holds()) is None:
            return None
        route = outline.route()
        motion = self._bench.solver.hold(self._bench.seed(route), holds)
        if motion.matches(holds):
            return motion
        if max(holds.rises(motion.point.lengths).values()) < _NEAR_MISS and (pins := self._pins(holds, route)):
            motion = self._bench.solver.hold(self._bench.seed(route), holds.pinned(pins))
        return motion if motion.matches(holds) else None

    def _pins(self, holds: Holds, route: Route) -> dict[int, Term]:
        """The joints of each missed goal, where the route has them. It costs effort, but is far easier to hold."""
        pins = {}
        for index in filter(holds.is_missed, holds.held):
            if joints := self._bench.joints_of([index]):
                posture = route.at(np.array([self._goals[index].first]))[0]
                pins[index] = Term(JointPositions(joints, len(posture)), posture[joints], tolerance=0.0)
        return pins

    def _level_by_level(self) -> Motion:
        holds, best = Holds(self._goals), None
        for outline in self._levels:
            motion = self._attain(outline) if self.outlined and outline is not self._levels[-1] else None
            best = motion or Lowering(self._bench, holds, best, outline, self.outlined).run()
            if self.outlined and (outlined := outline.holds()) and best.keeps(outlined):
                holds = outlined.at(best.point.lengths)
            else:
                holds, self.outlined = holds.with_next(best.point.lengths, best.weights), False
        assert best is not None
        return best

    def _salvage(self) -> Motion:
        """The best safe motion that there is when time has run out. At worst the robot just comes to rest."""
        solver, still, best = self._bench.solver, self._bench.still(), self._bench.seed(self._levels[-1].route())
        seeds = [best, solver.toward(still, best), still]
        found = [motion for one in self._bench.solvers if (motion := one.salvage(seeds if one is solver else []))]
        self.outlined = False
        if found:
            return min(found, key=lambda motion: ranking(self._goals, motion.point.lengths, motion.point.objective))
        return self._bench.stop()
