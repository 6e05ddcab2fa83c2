"""Aligator's ProxDDP, run by aligator_peer.py under another Python. They exchange one line of JSON at a time."""

import contextlib
import json
import sys
import time

import aligator
import numpy as np
import pinocchio as pin
from aligator import constraints, dynamics, manifolds


def main() -> None:
    for line in sys.stdin:
        order = json.loads(line)
        model, settings = _model(order), order["settings"]
        problem = _problem(model, order)
        strategy = aligator.SA_FILTER if settings["filter"] > 0 else aligator.SA_LINESEARCH_NONMONOTONE
        solver = aligator.SolverProxDDP(1e-9, 10 ** settings["mu"], order["iterations"], sa_strategy=strategy)
        solver.rollout_type = aligator.ROLLOUT_NONLINEAR if settings["nonlinear"] > 0 else aligator.ROLLOUT_LINEAR
        solver.linear_solver_choice = aligator.LQ_SOLVER_SERIAL
        solver.reg_min = solver.reg_init = 10 ** (settings["scale"] + settings["regularization"])
        solver.bcl_params.dyn_al_scale = 10 ** settings["dynamics"]
        solver.setNumThreads(1)
        solver.setup(problem)
        watch = _Watch(model, order["step"])
        if order["watch"]:
            solver.registerCallback("watch", watch)
        states, efforts = (list(np.array(order[key])) for key in ("states", "efforts"))
        began = time.process_time()
        # An iterate that overflows ends the run with a RuntimeError.
        with contextlib.suppress(StopIteration, RuntimeError):
            solver.run(problem, states, efforts)
        _send(seconds=time.process_time() - began, **watch.describe(solver.results))


def _model(order: dict) -> pin.Model:
    model = pin.Model()
    for index, (parent, placement, axis, inertia) in enumerate(order["joints"], 1):
        along = {(1, 0, 0): pin.JointModelRX, (0, 1, 0): pin.JointModelRY, (0, 0, 1): pin.JointModelRZ}
        joint = along[tuple(axis)]() if tuple(axis) in along else pin.JointModelRevoluteUnaligned(*axis)
        model.addJoint(parent, joint, pin.SE3(np.array(placement)), f"joint{index}")
        model.appendBodyToJoint(index, pin.Inertia.FromDynamicParameters(np.array(inertia)), pin.SE3.Identity())
    for name, (joint, placement) in order["frames"].items():
        model.addFrame(pin.Frame(name, joint, 0, pin.SE3(np.array(placement)), pin.OP_FRAME))
    return model


def _problem(model: pin.Model, order: dict) -> aligator.TrajOptProblem:
    """The limits, the stop and the tasks with no weight are constraints."""
    space, size, steps = manifolds.MultibodyPhaseSpace(model), model.nv, len(order["efforts"])
    scale, (lower, upper, speed, effort) = 10 ** order["settings"]["scale"], np.array(order["limits"])
    step = dynamics.IntegratorSemiImplEuler(dynamics.MultibodyFreeFwdDynamics(space, np.eye(size)), order["step"])
    state, nodes = aligator.StateErrorResidual(space, size, np.zeros(2 * size)), []
    damping = scale * order["step"] * np.diag(np.repeat([0, 10 ** order["settings"]["damping"]], size))
    for point in range(steps + 1):
        costs, fastest = aligator.CostStack(space, size), speed * (point < steps)
        held = [(state, constraints.BoxConstraint(np.append(lower, -fastest), np.append(upper, fastest)))]
        for _, frame, position, rotation, weight in (goal for goal in order["goals"] if goal[0] == point):
            kind, target = aligator.FrameTranslationResidual, np.array(position)
            if rotation is not None:
                kind, target = aligator.FramePlacementResidual, pin.SE3(np.array(rotation), target)
            residual = kind(2 * size, size, model, target, model.getFrameId(frame))
            if weight is None:
                held.append((residual, constraints.EqualityConstraintSet()))
            else:
                costs.addCost(aligator.QuadraticResidualCost(space, residual, scale * weight * np.eye(residual.nr)))
        if point < steps:
            costs.addCost(aligator.QuadraticControlCost(space, size, scale * order["step"] * np.eye(size)))
            costs.addCost(aligator.QuadraticStateCost(space, size, np.zeros(2 * size), damping))
            motors = aligator.ControlErrorResidual(2 * size, size), constraints.BoxConstraint(-effort, effort)
            nodes.append(aligator.StageModel(costs, step))
            for constraint in [motors, *held] if point else [motors]:
                nodes[-1].addConstraint(*constraint)
    problem = aligator.TrajOptProblem(np.array(order["states"][0]), nodes, costs)
    for constraint in held:
        problem.addTerminalConstraint(*constraint)
    return problem


class _Watch(aligator.BaseCallback):
    def __init__(self, model: pin.Model, step: float) -> None:
        super().__init__()
        self._model, self._data, self._step = model, model.createData(), step

    def call(self, workspace, results) -> None:
        _send(**self.describe(results))
        if json.loads(sys.stdin.readline()):
            raise StopIteration

    def describe(self, results) -> dict:
        states, efforts = np.array(results.xs.tolist()), np.array(results.us.tolist())
        positions, velocities = np.hsplit(states, 2)
        points = zip(positions, velocities, efforts, strict=False)
        accelerations = np.array([pin.aba(self._model, self._data, *point).copy() for point in points])
        gaps = np.diff(states, axis=0) - self._step * np.hstack([velocities[1:], accelerations])
        return {"states": states.tolist(), "efforts": efforts.tolist(), "defect": float(np.abs(gaps).max())}


def _send(**answer) -> None:
    print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
