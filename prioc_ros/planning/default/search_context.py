"""What all solves for one problem share."""

from copy import copy
from functools import cached_property

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default import seeds
from prioc_ros.planning.default.constraints import constraints_of
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.planning.default.constraints.constraint import Constraint
from prioc_ros.planning.default.driving import steered
from prioc_ros.planning.default.knots import coarse_mesh
from prioc_ros.planning.default.objective_weights import ObjectiveWeights, objective_weights
from prioc_ros.planning.default.paths import PathFinder
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.default.task_residuals import Goal, goals_of, retimed
from prioc_ros.planning.default.trace import NO_PATH, Trace
from prioc_ros.planning.default.warm_start import WarmStart
from prioc_ros.problem import Problem


class Search:
    def __init__(
        self, problem: Problem, warm_start: WarmStart | None, trace: Trace, guide: Route | None = None
    ) -> None:
        self.problem, self.warm_start, self.trace = problem, warm_start, trace
        self.is_local = warm_start is not None if problem.search is None else problem.search == "local"
        self.goals, self.constraints = goals_of(problem), constraints_of(problem)
        self.keeps_configuration = bool(problem.obstacles)
        self.pressure = 1.0
        """In nominal objectives, how hard a motion is pressed against its bounds."""
        self.paths = PathFinder(self.clearance) if self.clearance else None
        self.guide = guide
        """The postures that were found together with the places of its contacts."""
        self.lost_levels: list[int] = []
        """That at which the search for a way gave up, if it did. All durations share it, and the paths."""
        self.window_times: dict[Mesh, dict[int, Array]] = {}
        """By mesh and by goal, the samples that a window has been found to need."""
        self.visited: list[tuple[Mesh, Array]] = []
        """Where each solve began and ended, in case time runs out."""

    def lasting(self, duration: float, pressure: float = 1.0) -> "Search":
        """For the same problem with another duration."""
        problem = self.problem.lasting(duration)
        twin = self._with(problem, [one.for_duration(problem) for one in self.constraints], self.paths)
        twin.pressure = pressure
        return twin

    def posing(self, problem: Problem, pressure: float = 1.0, goals: list[Goal] | None = None) -> "Search":
        """For a problem that differs in its tasks too. Other ``goals`` may stand in for those."""
        constraints = [one.for_duration(problem) for one in self.constraints]
        twin = self._with(problem, constraints, self.paths, goals or goals_of(problem))
        twin.pressure = pressure
        return twin

    def with_clearance(self, clearance: Clearance) -> "Search":
        constraints = [clearance if one is self.clearance else one for one in self.constraints]
        return self._with(self.problem, constraints, self.paths)

    def without_clearance(self) -> "Search":
        return self._with(self.problem, [one for one in self.constraints if one is not self.clearance], None)

    def _with(
        self, problem: Problem, constraints: list[Constraint], paths: PathFinder | None, goals: list[Goal] | None = None
    ) -> "Search":
        twin = copy(self)
        for cached in ("clearance", "mesh", "objective"):
            vars(twin).pop(cached, None)
        twin.problem, twin.constraints, twin.paths = problem, constraints, paths
        twin.goals = goals or retimed(self.goals, problem)
        twin.window_times, twin.visited = {}, []
        return twin

    def note_if_lost(self, level: int) -> None:
        if self.paths and self.paths.has_given_up and not self.lost_levels:
            self.lost_levels.append(level)
            self.trace.note(NO_PATH, level + 1, [], "the search for a way round the obstacles gave up")

    @cached_property
    def clearance(self) -> Clearance | None:
        return next((one for one in self.constraints if isinstance(one, Clearance)), None)

    @property
    def key_times(self) -> list[float]:
        return sorted({time for one in self.constraints for time in one.key_times()})

    def mesh_for(self, level: int) -> Mesh:
        """With the knots that the levels down to this one need, so that no lower task has a say in their search."""
        goals = [goal for goal in self.goals if goal.level <= level]
        return coarse_mesh(self.problem, goals, any(one.needs_every_point for one in self.constraints), self.key_times)

    @cached_property
    def mesh(self) -> Mesh:
        return self.mesh_for(self.goals[-1].level)

    @cached_property
    def objective(self) -> ObjectiveWeights:
        return objective_weights(self.problem)

    @property
    def is_hurried(self) -> bool:
        """Whether its duration is about the shortest there is."""
        return self.pressure > 1

    @property
    def follows_warm_start(self) -> bool:
        return self.warm_start is not None and self.is_local

    def seed(self, mesh: Mesh, route: Route | None = None) -> Array:
        """Control points along the route. With none, they go nowhere new."""
        route = route or Route(np.zeros(1), self.problem.start_state.position[None])
        if self.warm_start and self.is_local:
            return self.warm_start.along(route, mesh, self.problem)
        if self.problem.robot.is_differential:
            route = steered(route, mesh, self.problem, self.goals)
        return seeds.along(route, mesh, self.problem)
