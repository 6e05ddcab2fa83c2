"""What the searches for one problem's motion share: a solver on each mesh so far, and their seeds."""

import numpy as np

from prioc_ros.arrays import Array, clipped
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.planning.budget import budget
from prioc_ros.planning.default.avoidance.motions import ClearMotionSolver
from prioc_ros.planning.default.avoidance.paths import path_finder
from prioc_ros.planning.default.goals import goals_of
from prioc_ros.planning.default.guide import Guide, searches_locally
from prioc_ros.planning.default.holds import Holds
from prioc_ros.planning.default.knots import coarse_mesh, fine_mesh
from prioc_ros.planning.default.mesh import Mesh
from prioc_ros.planning.default.motions import Motion, MotionSolver
from prioc_ros.planning.default.objective import objective_weights
from prioc_ros.planning.default.seeds import Route, seed
from prioc_ros.problem import Problem
from prioc_ros.tasks.compiled import moving_joints


class Workbench:
    def __init__(self, problem: Problem, guide: Guide | None) -> None:
        self.problem, self.goals, self.paths = problem, goals_of(problem), path_finder(problem)
        self._guide = guide if searches_locally(problem, guide) else None
        self._objective = objective_weights(problem, is_warm=self._guide is not None)
        self.solvers: list[MotionSolver] = []
        self._add_solver(coarse_mesh(problem, self.goals))

    @property
    def solver(self) -> MotionSolver:
        """The one on the finest mesh so far."""
        return self.solvers[-1]

    def refine(self) -> bool:
        """Go on to the fine mesh. Says whether that is finer than the last."""
        mesh = fine_mesh(self.solvers[0].spline.mesh)
        if is_finer := mesh.size > self.solver.spline.mesh.size:
            self._add_solver(mesh)
        return is_finer

    def seed(self, route: Route) -> Array:
        spline, limits = self.solver.spline, self.problem.joint_limits
        if self._guide is None:
            return seed(route, spline, limits)
        return clipped(self._guide.seed(route, spline), limits.lower, limits.upper)

    def still(self) -> Array:
        """A seed that goes nowhere new."""
        return self.seed(Route(np.zeros(1), self.problem.start_state.position[None]))

    def stop(self) -> Motion:
        """A motion that only comes to rest. If there is none, there is no plan."""
        with budget(None):
            stop = self.solver.hold(self.still(), Holds(self.goals))
        if stop.violations:
            raise NoSafeMotionError(f"no safe plan: {stop.violations[0]}")
        return stop._replace(converged=False)

    def joints_of(self, goals: list[int]) -> list[int]:
        moves = moving_joints(self.problem.robot, [self.goals[index].term for index in goals])
        return sorted({joint for joints in moves for joint in joints})

    def _add_solver(self, mesh: Mesh) -> None:
        parts = self.problem, self.goals, mesh, self._objective
        self.solvers.append(MotionSolver(*parts) if self.paths is None else ClearMotionSolver(*parts, self.paths))
