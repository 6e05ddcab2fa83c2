"""One level's least error over the whole motion, where its postures alone do not decide it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.keyframes import Outline
from prioc_ros.planning.default.motions import Motion
from prioc_ros.planning.default.seeds import detours
from prioc_ros.planning.default.workbench import Workbench

# A probe this near to the postures' error needs no rival.
_PROMISING = 2e-3
# Holds that are this much firmer than they need be at their own solution do not let a step slip through them.
_RIGID = 1e7


class _Rank(NamedTuple):
    breaks_a_hold: bool
    has_fallen: bool
    cost: float


class Lowering(NamedTuple):
    """The search below ``holds``, which ``known`` keeps. If ``outlined``, nothing does better than the ``outline``."""

    bench: Workbench
    holds: Holds
    known: Motion | None
    outline: Outline
    outlined: bool

    def run(self) -> Motion:
        """The best motion for the next level, from several seeds. At worst it is the known one."""
        best = self._lowered(min(self._probes(), key=self._rank))
        if self.known is not None and not best.keeps(self.holds):
            best = self._lowered(min(self._last_resorts(self.known), key=self._rank))
        return (
            best if best.keeps(self.holds) else self.bench.solver.measure(self.known or self.bench.stop(), self.holds)
        )

    def _probes(self) -> Iterator[Motion]:
        bound = self.holds.cost(self.outline.lengths()) if self.outlined else 0.0
        at_least = [0.0] * len(self.bench.goals) if self.known is None else self.known.weights
        for unknowns in self._seeds():
            yield (probe := self.bench.solver.probe(unknowns, self.holds, at_least))
            if self._rank(probe) < (False, False, bound + _PROMISING):
                return

    def _seeds(self) -> Iterator[Array]:
        bench, solver, routes = self.bench, self.bench.solver, self.outline.routes()
        anchor, best = bench.still() if self.known is None else solver.carry_over(self.known), bench.seed(routes[0])
        if self.outlined:
            yield (part_way := solver.toward(anchor, best))
        yield anchor
        # The joints that no higher level needs are free to take the outline's way.
        needed = np.isin(np.arange(bench.problem.robot.size), bench.joints_of(list(self.holds.held)))
        if self.known is not None and not needed.all():
            yield solver.toward(anchor, np.where(needed, anchor, best))
        for route in routes[1:] if self.outlined else routes[:1]:
            yield solver.toward(anchor, bench.seed(route))
        # Part of the way may fall back into the basin that it came from.
        if self.outlined and not np.allclose(part_way, best):
            yield best

    def _last_resorts(self, known: Motion) -> Iterator[Motion]:
        """Probes for when all others lose a hold, as when they pass through the middle of a forbidden region."""
        solver, holds = self.bench.solver, self.holds
        anchor, best = solver.carry_over(known), self.bench.seed(self.outline.route())
        for detour in detours(best, solver.spline, self.bench.problem.joint_limits, holds.count):
            yield (probe := solver.throughout(solver.probe(detour, holds, known.weights), holds))
            if probe.keeps(holds):
                return
        yield solver.probe(anchor, holds, [_RIGID * weight for weight in known.weights])

    def _lowered(self, probe: Motion) -> Motion:
        solver, holds = self.bench.solver, self.holds
        best = solver.lower(probe, holds) if probe.keeps(holds) else probe
        if self._rank(best)[:2] > self._rank(probe)[:2]:
            best = solver.throughout(probe, holds)
        has_window = any(goal.lasts and goal.level <= holds.count for goal in holds.goals)
        if (has_window or solver.is_strained(best)) and not self._is_unbeatable(best) and self.bench.refine():
            best = min(best, self.bench.solver.lower(probe, holds), key=self._rank)
        return best

    def _is_unbeatable(self, motion: Motion) -> bool:
        if self.outlined and (bounds := self.outline.holds()) is not None and motion.keeps(bounds):
            return True
        return motion.keeps(self.holds) and self.holds.is_exact(motion.point.lengths)

    def _rank(self, motion: Motion) -> _Rank:
        holds = self.holds
        return _Rank(not motion.keeps(holds), holds.have_fallen(motion.point.lengths), holds.cost(motion.mean_lengths))
