"""One level's least error over the whole motion, where its keyframes alone do not decide it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.keyframes import KeyframeBound
from prioc_ros.planning.default.knots import fine_mesh, joined
from prioc_ros.planning.default.last_resorts import coming_to_rest, measured
from prioc_ros.planning.default.motions import Motion, checked, solve_motion
from prioc_ros.planning.default.penalty_updates import minimize_level
from prioc_ros.planning.default.priority_constraints import Anchor, Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.seeds import part_way, swung_aside
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Values, moving_joints


class _Rank(NamedTuple):
    breaks_a_priority: bool
    has_fallen: bool
    error: float


class LevelSearch:
    """The search below the ``priorities``, which ``known`` keeps. If ``is_at_bound``, the ``bound`` may yet be met."""

    def __init__(
        self, search: Search, priorities: Priorities, known: Motion | None, bound: KeyframeBound, is_at_bound: bool
    ) -> None:
        self.search, self.priorities, self.bound, self.is_at_bound = search, priorities, bound, is_at_bound
        self._mesh = search.mesh_for(priorities.level)
        if known is not None:
            self._mesh = joined(known.mesh, self._mesh)
            known = known._replace(mesh=self._mesh, points=known.on(self._mesh, search.problem))
        self.known = known

    def run(self, probes: Sequence[Motion] = ()) -> Motion:
        """The best motion for the next level, from these probes or its own. At worst it is the known one."""
        stands = bool(self.search.problem.contacts)
        if stands and not (self.is_at_bound or probes):
            # A level that too little time has cost something rides the balance, and any other seed falls off it.
            return self._anchored(self._known())
        best = self._minimized(min(probes or self._probes(), key=self._rank))
        if not (stands or (best.keeps(self.priorities) and (best.converged or self.known))):
            best = min(best, self._minimized(min(self._swings(), key=self._rank)), key=self._rank)
        if not best.matches(self.priorities):
            return self._anchored(self._known())
        return best if best.converged or self.known is None else self._anchored(best)

    def _known(self) -> Motion:
        known = self.known or coming_to_rest(self.search)
        return checked(self.search, known.mesh, measured(self.search, known.mesh, known.points, self._weights()))

    def _anchored(self, motion: Motion) -> Motion:
        """Where the levels pull on each other too hard to converge, the higher ones are held just where they are."""
        anchored = self.priorities.at(motion.norms).anchored(Anchor(lambda at: motion.trajectory.sample(at).position))
        weights = anchored.weights(Settings.anchored_firmness, 0.0, Settings.first_level_weight)
        last = solve_motion(self.search, motion.mesh, motion.points, anchored, weights, minimize_level)
        is_as_good = anchored.error(last.mean_norms) < anchored.error(motion.mean_norms) + Settings.anchored_loss
        return last if last.matches(anchored) and is_as_good else motion

    def _weights(self) -> Values:
        """Those that leave the objective in, as the best of regularizers. It costs the level a millimetre or so."""
        weights = self.priorities.weights(
            Settings.probe_firmness, Settings.motion_reached_weight, Settings.first_level_weight
        )
        known = self.known.weights if self.known else [0.0] * len(weights)
        return [max(weight, before / Settings.weight_growth) for weight, before in zip(weights, known, strict=True)]

    def _probes(self) -> Iterator[Motion]:
        least = self.priorities.error(self.bound.norms()) if self.is_at_bound else 0.0
        for seed in self._seeds():
            yield (probe := solve_motion(self.search, self._mesh, seed, self.priorities, self._weights()))
            if self._rank(probe) < (False, False, least + Settings.promising):
                return

    def _seeds(self) -> Iterator[Array]:
        search, mesh, problem, routes = self.search, self._mesh, self.search.problem, self.bound.routes()
        anchor, best = search.seed(mesh) if self.known is None else self.known.points, search.seed(mesh, routes[0])
        if self.is_at_bound:
            yield (first := part_way(anchor, best, mesh, problem))
        yield anchor
        # The joints that no higher level needs are free to take the keyframes' way.
        needed = [
            joint for index in self.priorities.bounds for joint in moving_joints(problem.robot, search.goals[index])
        ]
        if needed and not (is_needed := np.isin(np.arange(problem.robot.size), needed)).all():
            yield part_way(anchor, np.where(is_needed, anchor, best), mesh, problem)
        for route in routes[1:] if self.is_at_bound else routes[:1]:
            yield part_way(anchor, search.seed(mesh, route), mesh, problem)
        # Part of the way may fall back into the basin that it came from.
        if self.is_at_bound and not np.allclose(first, best):
            yield best

    def _swings(self) -> Iterator[Motion]:
        """Probes for when all others fail, as through the middle of a forbidden region or with no run-up."""
        search, mesh, priorities = self.search, self._mesh, self.priorities
        for seed in swung_aside(search.seed(mesh, self.bound.route()), mesh, search.problem, priorities.level):
            yield (probe := solve_motion(search, mesh, seed, priorities, self._weights()))
            if probe.keeps(priorities) and (probe.converged or self.known):
                return

    def _minimized(self, probe: Motion) -> Motion:
        search, priorities, problem = self.search, self.priorities, self.search.problem

        def on(mesh: Mesh) -> Motion:
            return solve_motion(search, mesh, probe.on(mesh, problem), priorities, probe.weights, minimize_level)

        best = on(probe.mesh) if probe.keeps(priorities) else probe
        if self._rank(best)[:2] > self._rank(probe)[:2]:
            best = probe._replace(converged=False) if problem.contacts else probe
        has_window = any(goal.lasts and goal.level <= priorities.level for goal in search.goals)
        rides_a_limit = not problem.contacts and best.mesh.strain(problem, best.points) > Settings.riding
        gains_from_knots = has_window or rides_a_limit
        if (
            gains_from_knots
            and not self._is_unbeatable(best)
            and (fine := fine_mesh(probe.mesh)).knots != probe.mesh.knots
        ):
            best = min(best, on(fine), key=self._rank)
        return best

    def _is_unbeatable(self, motion: Motion) -> bool:
        if self.is_at_bound and (of_keyframes := self.bound.priorities()) is not None and motion.keeps(of_keyframes):
            return True
        return motion.keeps(self.priorities) and self.priorities.is_exact(motion.norms)

    def _rank(self, motion: Motion) -> _Rank:
        priorities = self.priorities
        return _Rank(
            not motion.keeps(priorities), priorities.have_fallen(motion.norms), priorities.error(motion.mean_norms)
        )
