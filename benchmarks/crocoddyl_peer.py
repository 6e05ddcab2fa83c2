"""Crocoddyl's BoxFDDP on a problem of the suite.

It keeps the effort limits itself. The priorities, the other limits, the obstacles and the stop are weighted costs.
"""

import time
from collections.abc import Callable

import crocoddyl
import numpy as np
import pinocchio as pin

from benchmarks.cases import Case
from benchmarks.verdict import Motion, Verdict, goals_of, judge

EFFORT_WEIGHT = 1e-3
NO_LIMIT = 1e6


class Crocoddyl:
    """The model, built once. ``settings`` has these keys, each weight as its logarithm relative to the effort's:

    - ``first``, ``last``: the weights of the first and the last level. Those between lie on a line, plus ``bend``.
    - ``position``, ``end_position``, ``speed``, ``rest``, ``clearance``: the penalties.
    - ``ramp``, ``stages``, ``stage_length``: the logarithms start at the share ``ramp`` of their values, and grow
      in so many stages of so many iterations.
    - ``damping``, if given: a cost on speed that steadies the first stages and is gone in the last.
    - ``regularization``: the logarithm of the least regularization.
    """

    name = "Crocoddyl"
    clock = staticmethod(time.process_time)

    def __init__(self, case: Case, settings: dict[str, float]) -> None:
        self.case, self.settings, problem = case, settings, case.problem
        self._model = problem.robot.model.copy()
        self._state = crocoddyl.StateMultibody(self._model)
        self._weighted: list[tuple[crocoddyl.CostItem, float]] = []
        self._damped: list[crocoddyl.CostModelSum] = []
        self._start = np.append(problem.start_state.position, problem.start_state.velocity)
        self._step = problem.times[1]
        self._goals = goals_of(problem)
        counted = {goal.point for goal in self._goals}
        plain = self._node(None)
        nodes = [self._node(point) if point in counted else plain for point in range(problem.step_count)]
        self._shooting = crocoddyl.ShootingProblem(self._start, nodes, self._node(problem.step_count))
        # The wheel starts a thread for each core whatever OMP_NUM_THREADS says, and they spin while they wait.
        self._shooting.nthreads = 1
        self._solver = crocoddyl.SolverBoxFDDP(self._shooting)
        self._solver.th_stop = 1e-14
        self._solver.reg_min = EFFORT_WEIGHT * 10 ** settings["regularization"]

    def solve(self, iterations: int, guess: Motion | None = None, stop: Callable[[Motion], bool] | None = None) -> None:
        """Iterate from rest or from ``guess``, at most until ``stop`` says so."""
        solver, settings, done = self._solver, self.settings, 0
        if guess is None:
            states = [self._start] * (self._shooting.T + 1)
            efforts = [self._shooting.runningModels[0].quasiStatic(self._shooting.runningDatas[0], self._start)]
            efforts *= self._shooting.T
        else:
            states, efforts = list(np.hstack([guess.positions, guess.velocities])), list(guess.efforts)
        watch = _Watch(self, stop)
        solver.setCallbacks([watch] if stop else [])
        for share in np.linspace(settings["ramp"], 1, round(settings["stages"]) + 1)[1:]:
            for item, exponent in self._weighted:
                item.weight = EFFORT_WEIGHT * 10 ** (share * exponent)
            for costs in self._damped:
                costs.costs["damping"].weight = EFFORT_WEIGHT * 10 ** settings["damping"] * (1 - share)
                costs.changeCostStatus("damping", bool(share < 1))
            count = iterations - done if share == 1 else min(round(settings["stage_length"]), iterations - done)
            try:
                converged = solver.solve(states, efforts, count, done > 0 and solver.isFeasible, solver.reg_min)
            except StopIteration:
                return
            done += min(count, solver.iter + converged)
            if done == iterations:
                break
            states, efforts = solver.xs, solver.us

    def motion(self) -> Motion:
        solver = self._solver
        defect = 0.0 if solver.isFeasible or solver.stepLength == 1 else float(np.abs(np.array(solver.fs)).max())
        return Motion.of_steps(solver.xs, solver.us, self._step, defect)

    def judge(self, motion: Motion) -> Verdict:
        return judge(self.case, motion)

    def _node(self, point: int | None) -> crocoddyl.ActionModelAbstract:
        problem, state = self.case.problem, self._state
        is_last, costs = point == problem.step_count, crocoddyl.CostModelSum(state)
        if not is_last:
            effort = crocoddyl.CostModelResidual(state, crocoddyl.ResidualModelControl(state))
            costs.addCost("effort", effort, EFFORT_WEIGHT)
        if not is_last and "damping" in self.settings:
            speeds = crocoddyl.ActivationModelWeightedQuad(np.repeat([0.0, 1.0], state.nv))
            residual = crocoddyl.ResidualModelState(state, self._start)
            costs.addCost("damping", crocoddyl.CostModelResidual(state, speeds, residual), 0.0)
            self._damped.append(costs)
        for index, (exponent, *parts) in enumerate([*self._penalties(is_last), *self._tasks(point)]):
            costs.addCost(str(index), crocoddyl.CostModelResidual(state, *parts), 1.0)
            self._weighted.append((costs.costs[str(index)], exponent))
        dynamics = crocoddyl.DifferentialActionModelFreeFwdDynamics(state, crocoddyl.ActuationModelFull(state), costs)
        node = crocoddyl.IntegratedActionModelEuler(dynamics, 0.0 if is_last else self._step)
        node.u_lb, node.u_ub = -problem.joint_limits.effort, problem.joint_limits.effort.copy()
        return node

    def _penalties(self, is_last: bool):
        problem, settings = self.case.problem, self.settings
        limits, size = problem.joint_limits, problem.robot.size
        free = np.full(size, NO_LIMIT)
        lower, upper = np.maximum(limits.lower, -free), np.minimum(limits.upper, free)
        speed = limits.velocity if self.case.speed_limits else free
        # The weighted barrier's Hessian does not match its gradient, so each weight takes a cost of its own.
        if is_last:
            boxes = [(settings["end_position"], lower, upper, free), (settings["rest"], -free, free, np.zeros(size))]
        elif abs(settings["position"] - settings["speed"]) < 0.5 or not self.case.speed_limits:
            boxes = [(settings["position"], lower, upper, speed)]
        else:
            boxes = [(settings["position"], lower, upper, free), (settings["speed"], -free, free, speed)]
        for exponent, low, high, fastest in boxes:
            bounds = crocoddyl.ActivationBounds(np.append(low, -fastest), np.append(high, fastest))
            state = crocoddyl.ResidualModelState(self._state, np.zeros(2 * size))
            yield exponent, crocoddyl.ActivationModelQuadraticBarrier(bounds), state
        for frame, center, distance in self.case.clearances:
            barrier = crocoddyl.ActivationModel2NormBarrier(3, distance)
            yield settings["clearance"], barrier, self._translation(frame, center)

    def level_exponents(self, count: int) -> np.ndarray:
        shares, settings = np.linspace(0, 1, count), self.settings
        exponents = np.interp(shares, [0, 1], [settings["first"], settings["last"]])
        return exponents + 4 * shares * (1 - shares) * settings.get("bend", 0)

    def _tasks(self, point: int | None):
        exponents = self.level_exponents(len(self.case.problem.tasks))
        for _, frame, position, rotation, level in (goal for goal in self._goals if goal.point == point):
            yield exponents[level], self._translation(frame, position)
            if rotation is not None:
                turn = crocoddyl.ResidualModelFrameRotation(self._state, self._frame(frame), rotation)
                yield exponents[level] - 1, turn

    def _translation(self, frame: str, target) -> crocoddyl.ResidualModelAbstract:
        return crocoddyl.ResidualModelFrameTranslation(self._state, self._frame(frame), np.array(target))

    def _frame(self, name: str) -> int:
        return self._model.getFrameId(name, pin.FrameType(pin.BODY | pin.OP_FRAME))


class _Watch(crocoddyl.CallbackAbstract):
    def __init__(self, peer: Crocoddyl, stop: Callable[[Motion], bool] | None) -> None:
        super().__init__()
        self._motion, self._stop = peer.motion, stop

    def __call__(self, solver: crocoddyl.SolverAbstract) -> None:
        if self._stop(self._motion()):
            raise StopIteration
