"""The paper's solver against Crocoddyl on the demo, both cold and on one thread.

Crocoddyl gets the problem that the paper's solver has, with no limits and no stop, which is its easiest form.
"""

import time
from collections.abc import Callable
from functools import partial

import crocoddyl
import numpy as np
import pinocchio as pin
from threadpoolctl import threadpool_limits

import prioc_ros
from prioc_ros.arrays import Array
from prioc_ros.cli.output import columns
from prioc_ros.planning import PaperSolver, WeightedSolver
from prioc_ros.problem import Problem
from prioc_ros.resources import resource_path

_REPEATS = 3
# As fast as any of 27 settings tried that bring task 1 under 1.5 mm and task 2 within 2 mm of its best error.
_WEIGHT, _EFFORT_WEIGHT, _THRESHOLD = 1e3, 1e-2, 1.0


def run() -> None:
    problem = prioc_ros.load_problem(resource_path("config/reference.yaml"))
    solvers: dict[str, Callable[[], tuple[Array, int]]] = {
        "Crocoddyl FDDP": partial(_crocoddyl, problem, _WEIGHT, _EFFORT_WEIGHT, _THRESHOLD),
        "paper": partial(_ours, problem, PaperSolver()),
        "paper, Gauss-Newton": partial(_ours, problem, PaperSolver(second_order=False)),
        "weighted": partial(_ours, problem, WeightedSolver()),
    }
    times, results = dict.fromkeys(solvers, np.inf), {}
    with threadpool_limits(1):
        for _ in range(_REPEATS):
            for name, solve in solvers.items():
                began = time.process_time()
                results[name] = solve()
                times[name] = min(times[name], time.process_time() - began)
    rows = [["", "errors (mm)", "iterations", "time (s)", "times Crocoddyl's"]]
    for name, (posture, iterations) in results.items():
        errors = ", ".join(f"{1e3 * error:.2f}" for error in _errors(problem, posture))
        rows.append(
            [name, errors, str(iterations), f"{times[name]:.3f}", f"{times[name] / times['Crocoddyl FDDP']:.1f}"]
        )
    print(f"The demo with no limits: the least processor time of {_REPEATS} runs")
    print(columns(rows, "<>>>>"))


def _ours(problem: Problem, solver: PaperSolver) -> tuple[Array, int]:
    plan = prioc_ros.plan(problem, solver)
    return plan.trajectory.positions[-1], plan.iterations


def _crocoddyl(problem: Problem, weight: float, effort_weight: float, threshold: float) -> tuple[Array, int]:
    model = problem.robot.model.copy()
    state = crocoddyl.StateMultibody(model)
    running, last = crocoddyl.CostModelSum(state), crocoddyl.CostModelSum(state)
    running.addCost("effort", crocoddyl.CostModelResidual(state, crocoddyl.ResidualModelControl(state)), effort_weight)
    for power, task in enumerate(reversed(problem.tasks)):
        frame = model.getFrameId(task.frame, pin.BODY)
        residual = crocoddyl.ResidualModelFrameTranslation(state, frame, np.array(task.position))
        last.addCost(task.name, crocoddyl.CostModelResidual(state, residual), weight**power)
    actuation = crocoddyl.ActuationModelFull(state)
    stage, end = (
        crocoddyl.IntegratedActionModelEuler(
            crocoddyl.DifferentialActionModelFreeFwdDynamics(state, actuation, c), step
        )
        for c, step in ((running, problem.step), (last, 0.0))
    )
    start, steps = np.append(problem.start_state.position, problem.start_state.velocity), problem.step_count
    shooting = crocoddyl.ShootingProblem(start, [stage] * steps, end)
    shooting.nthreads = 1
    solver = crocoddyl.SolverFDDP(shooting)
    solver.th_stop = threshold
    solver.solve([start] * (steps + 1), shooting.quasiStatic([start] * steps), 150)
    return np.array(solver.xs[-1][: problem.robot.size]), solver.iter


def _errors(problem: Problem, posture: Array) -> list[float]:
    robot = problem.robot
    return [float(task.terms(robot, posture)[0].error(robot.kinematics(posture))[0]) for task in problem.tasks]


if __name__ == "__main__":
    run()
