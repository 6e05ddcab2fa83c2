"""The paper's algorithm on a robot's problem."""

import math
import time
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import ClassVar

from prioc_ros import validation
from prioc_ros.errors import InputError
from prioc_ros.planning.paper.algorithm import prioritized_optimal_control
from prioc_ros.planning.paper.cost import Cost
from prioc_ros.planning.paper.hierarchy import MAX_UNKNOWNS
from prioc_ros.planning.paper.parameters import Parameters
from prioc_ros.planning.paper.residuals import sample_levels
from prioc_ros.planning.paper.robot_costs import robot_cost
from prioc_ros.planning.paper.robot_system import RobotSystem
from prioc_ros.problem import Plan, Problem, TaskResult, Trajectory, check_trajectory, measure_results

# The keys of a problem that the solver honours, or whose breach it reports as a violation. It refuses any other.
_UNDERSTOOD = {
    *("robot", "tasks", "duration", "step", "objective", "start", "start_velocity"),
    *("start_acceleration", "search", "limits", "self_collision", "clearance", "obstacles"),
}


@dataclass(frozen=True, kw_only=True)
class PaperSolver(Parameters):
    """The solver ``paper``, with its `Parameters`. Pass it to `prioc_ros.plan` in place of the name.

    It knows no limits and does not stop the robot, so its plan lists violations and is not executable.
    """

    unpowered: Sequence[str] = ()
    """Joints with no motor, beside the robot's own: their effort is zero."""

    name: ClassVar[str] = "paper"

    def __post_init__(self) -> None:
        super().__post_init__()
        validation.settle(self, "unpowered", validation.listed, validation.text)

    def __call__(self, problem: Problem) -> Plan:
        began = time.perf_counter()
        self._check_keys(problem)
        robot = RobotSystem(problem, self.unpowered)
        robot.check_stability()
        self._check_size(problem)
        guess = robot.gravity_compensation()
        solution = prioritized_optimal_control(robot.system, robot.start, guess, self.costs(problem), self)
        trajectory = robot.trajectory(solution.states, solution.controls)
        violations, history = check_trajectory(trajectory, problem), solution.history
        plan = Plan(trajectory, (), solution.converged, violations, len(history), 0.0, self.name, history)
        return replace(plan, tasks=self.results(problem, trajectory, plan), solve_time=time.perf_counter() - began)

    def costs(self, problem: Problem) -> list[Cost]:
        """One for each level of tasks, and then the objective."""
        levels = [robot_cost(problem, terms) for terms in sample_levels(problem)]
        return [*levels, robot_cost(problem, objective_weight=1.0)]

    def results(self, problem: Problem, trajectory: Trajectory, solved: Plan) -> tuple[TaskResult, ...]:
        """Each task's result on this motion, which is that of ``solved`` or was made from it."""
        results = list(measure_results(problem, trajectory))
        for index, (task, result) in enumerate(zip(problem.tasks, results, strict=True)):
            if result.reached:
                continue
            if solved.tasks and _size(result) > _size(solved.tasks[index]) + task.tolerance:
                reason = f"the {self.name} solver came nearer, but that was lost in keeping the limits and stopping"
            elif not solved.converged and solved.iterations == self.max_iterations:
                reason = f"the {self.name} solver ran out of iterations"
            elif not solved.converged:
                reason = f"the {self.name} solver stopped early, because its open-loop rollout began to diverge"
            elif _size(result) ** 2 / 2 < self.absolute_threshold:
                reason = f"near enough for the {self.name} solver to stop, but not within the tolerance"
            else:
                reason = f"the {self.name} solver's local search ended here"
            results[index] = replace(result, reason=reason)
        return tuple(results)

    def _check_keys(self, problem: Problem) -> None:
        if problem.robot.floats:
            raise InputError("only the default solver keeps a floating base in balance", "solver")
        if problem.robot.is_differential:
            raise InputError("only the default solver keeps the wheels of a differential base from slipping", "solver")
        for key in fields(problem):
            default = key.default if key.default_factory is MISSING else key.default_factory()
            if key.init and key.name not in _UNDERSTOOD and getattr(problem, key.name) != default:
                cause = f"the {self.name} solver cannot honour this key. Remove it, or use the default solver"
                raise InputError(cause, key.name)

    def _check_size(self, problem: Problem) -> None:
        most = MAX_UNKNOWNS // problem.robot.size
        if problem.step_count > most:
            raise InputError(
                f"the plan has {problem.step_count} steps, and the {self.name} solver takes at most {most} on this "
                "robot, because its time grows with their cube. Raise step, or use the default solver",
                "step",
            )


def _size(result: TaskResult) -> float:
    return math.hypot(result.error, result.angle_error or 0.0)
