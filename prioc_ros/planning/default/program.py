"""One nonlinear program over a motion: the core's interior point, with the rows of every constraint."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.budget import between_steps
from prioc_ros.planning.default.configuration import configuration_rows
from prioc_ros.planning.default.constraints.constraint import Constraint, Draft, Rows
from prioc_ros.planning.default.priority_constraints import Priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_penalties import TaskRows
from prioc_ros.planning.default.task_residuals import Values
from prioc_ros.problem import Trajectory, Violation


class Iterate(NamedTuple):
    """Where a solve stands. Values by goal are 0 for a goal that has no weight."""

    points: Array
    weights: Values
    norms: Values
    """By goal: of its largest residual."""
    mean_norms: Values
    """By goal: the root mean square, which is what a window's search lowers."""
    is_feasible: bool
    converged: bool


class Program:
    """Of the goals, those take part that have ``weights``. If it ``stretches``, the duration is an unknown too."""

    def __init__(
        self,
        search: Search,
        constraints: Sequence[Constraint],
        mesh: Mesh,
        seed: Array,
        priorities: Priorities,
        weights: Values,
        stretches: bool = False,
    ) -> None:
        problem, times = search.problem, search.window_times.setdefault(mesh, {})
        is_firm = search.is_hurried or (problem.contacts and priorities.anchor and priorities.anchor.pins)
        self._stretches, self.hopeless_drift = stretches, Settings.hurried_drift if is_firm else math.inf
        self._search, self.priorities = search, priorities
        self._tasks = [TaskRows(problem, priorities, index, times) for index, weight in enumerate(weights) if weight]
        goals = [search.goals[task.index] for task in self._tasks]
        self._draft = Draft(mesh, seed, goals, search.pressure * search.objective.nominal)
        self._rows: dict[Constraint, list[Rows]] = {one: one.rows(self._draft) for one in (*constraints, *self._tasks)}
        self._costs = search.objective.smoothness_rows(mesh, problem.robot.size)
        if search.keeps_configuration:
            pull = self._draft.pressure if search.is_hurried else Settings.configuration_pull * search.objective.moving
            self._costs += configuration_rows(problem, pull, self._draft)
        search.visited.append((mesh, seed))
        self._restart(seed)

    def _restart(self, points: Array) -> None:
        caution = Settings.warm_caution if self._search.follows_warm_start else 1.0
        nominal = self._search.objective.nominal
        self._solver = core.InteriorPoint(self._draft.mesh.spline, points, nominal, caution, self._stretches)
        self._has_converged = False
        self._constrain()

    def objective(self) -> float:
        """In units of the nominal one."""
        return self._solver.objective() / self._search.objective.nominal

    def against_objective(self, weights: Values) -> Values:
        """Firm enough for its pull. In about the shortest time, the limits pull much harder still."""
        if self._search.is_hurried:
            scale = Settings.hurried_firmness * max(self._search.pressure, self.objective())
        else:
            scale = min(max(1.0, self.objective()), Settings.largest_objective)
        return [scale * weight for weight in weights]

    def stretch(self) -> float:
        """The factor on the mesh's times."""
        return self._solver.stretch()

    def may_restore(self, weights: Values) -> bool:
        """Whether only the constraints are left to meet, for which one short step may do."""
        return self._has_converged and not self.priorities.is_lowered_by(weights)

    def minimize(self, weights: Values, gain: float, restores: bool = False) -> Iterate:
        """Until a step promises little of the objective, or less than ``gain`` in units of the nominal one."""
        search, solver, before = self._search, self._solver, self._solver.iterations
        for task in self._tasks:
            task.weigh(weights, search.objective.nominal)
        share = Settings.loose_precision if search.follows_warm_start or search.is_hurried else Settings.precision
        anchor = self.priorities.anchor
        steps = Settings.anchored_iterations if anchor and not anchor.pins else Settings.iterations
        try:
            self._has_converged = solver.minimize(
                share, gain * search.objective.nominal, steps, restores, between_steps()
            )
            return self.iterate(weights, self._has_converged)
        finally:
            search.trace.iterations += solver.iterations - before
            search.visited.append((self._draft.mesh, solver.points()))

    def iterate(self, weights: Values, converged: bool = False) -> Iterate:
        norms, means = [0.0] * len(weights), [0.0] * len(weights)
        for task in self._tasks:
            norms[task.index], means[task.index] = self._solver.norms(self._rows[task][0])
        return Iterate(self._solver.points(), weights, norms, means, self._solver.is_feasible(), converged)

    def refine(self, points: Array, trajectory: Trajectory, violations: tuple[Violation, ...]) -> bool:
        """Mend each constraint that this solution fails between its samples. Says whether there was one."""
        draft = self._draft._replace(points=points)
        refined = {one: rows for one in self._rows if (rows := one.refined(draft, trajectory, violations))}
        if refined:
            self._rows |= refined
            if (self._solver.points() == points).all():
                self._constrain()
            else:
                self._restart(points)
        return bool(refined)

    def _constrain(self) -> None:
        self._solver.constrain([rows for own in self._rows.values() for rows in own] + self._costs)
